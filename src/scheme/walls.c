#include "scheme/walls.h"

#include "base/portable_math.h"
#include "beam/losses.h"
#include "channel/apertures.h"

enum { RUN = 1024 }; /* particles that the kernel looks through at once */

/* A circle that the beam has had to pass. */
typedef struct {
    Solver *solver;
    double time, radius;
    Matrix back;            /* takes a particle there */
    const Station *station; /* whose frame it then has; NULL without a channel */
    bool is_for_orbits;     /* a particle is taken to the far end of its ellipse instead */
} Ring;

static Particle transformed(Particle p, Matrix m, int first, int second) {
    const double x = p.z[first], v = p.z[second];
    p.z[first] = m.xx * x + m.xv * v;
    p.z[second] = m.vx * x + m.vv * v;
    return p;
}

static Particle in_both_planes(Particle p, Matrix m) {
    return transformed(transformed(p, m, 0, 1), m, 2, 3);
}

/* Free motion by the angle a makes r^2 a constant plus (r^2 - v^2) cos(2 a) / 2 + r v sin(2 a). */
static Matrix to_far_end(Particle p) {
    const double *z = p.z, rr = z[0] * z[0] + z[2] * z[2], vv = z[1] * z[1] + z[3] * z[3];
    const double angle = portable_atan2(2 * (z[0] * z[1] + z[2] * z[3]), rr - vv) / 2;
    const double c = portable_cos(angle), s = portable_sin(angle);
    return (Matrix){c, s, -s, c};
}

static Particle in_laboratory(const Ring *ring, Particle p) {
    const Guide *guide = &ring->solver->guide;
    if (!ring->station)
        return p;
    const LabView view = guide_lab_view(guide, ring->station, &guide->base);
    return transformed(transformed(in_both_planes(p, view.plane), view.turn, 0, 2), view.turn, 1,
                       3);
}

static void judge(const Ring *ring, int64_t index) {
    Solver *solver = ring->solver;
    const Particle now = beam_point(solver->beam, index);
    const Particle there = in_both_planes(now, ring->is_for_orbits ? to_far_end(now) : ring->back);
    const double reach = portable_hypot(there.z[0], there.z[2]) / ring->radius;
    if (solver->reaches)
        solver->reaches[index] = fmax(solver->reaches[index], reach);
    else if (reach >= 1)
        beam_lose(solver->beam, index, ring->time, in_laboratory(ring, there).z);
}

/* The kernel rounds otherwise than `judge`, so it looks a little closer in. */
static double radius_of_interest(const Solver *solver, double radius) {
    return radius * (solver->reaches ? NOTED_REACH : 1 - 1e-9);
}

static void pass_through(const Ring *ring, int64_t start, int64_t count) {
    const Beam *beam = ring->solver->beam;
    const double radius = radius_of_interest(ring->solver, ring->radius);
    const Gate gate = {ring->back.xx, ring->back.xv, ring->is_for_orbits, radius * radius};
    int64_t found[RUN];
    for (int64_t first = start; first < start + count; first += RUN) {
        const int64_t listed = ring->solver->kernel->list_beyond(
            beam->z, beam->planes, gate, first, min_count(RUN, start + count - first), found);
        for (int64_t i = 0; i < listed; i++)
            judge(ring, found[i]);
    }
}

static void pass_all_through(const Ring *ring) {
    if (isfinite(ring->radius))
        pass_through(ring, 0, beam_count(ring->solver->beam));
}

static Ring pipe_at(const Inspection *inspection) {
    Solver *solver = inspection->solver;
    const Station *station = inspection->station;
    double radius = solver->aperture;
    if (station) {
        const double own = channel_radius_at(guide_channel(&solver->guide), station->spot);
        radius = fmin(radius, own / solver->guide.route.unit) / station->scale;
    }
    return (Ring){solver, inspection->time, radius, IDENTITY, .station = station};
}

/* The particles are taken back to the edge, so that their own way keeps its bits. */
static void inspect_edge(void *context, Spot spot, double radius) {
    const Inspection *inspection = context;
    Solver *solver = inspection->solver;
    const Guide *guide = &solver->guide;
    const Station edge = guide_station_behind(guide, inspection->station, spot);
    const double angle = guide->route.wave_number * channel_distance(guide_channel(guide), spot);
    const Matrix back = matrix_inverse(guide_drift(guide, &edge, inspection->station));
    if (radius / guide->route.unit <= solver->aperture)
        pass_all_through(&(Ring){solver, solver->field.model.eps * angle,
                                 radius / guide->route.unit, back, .station = &edge});
}

static void inspect_edges(Inspection *inspection, const Station *from) {
    if (from)
        channel_each_edge(guide_channel(&inspection->solver->guide), from->spot,
                          inspection->station->spot, inspect_edge, inspection);
}

static bool looks_at_substeps(const Solver *solver) {
    return solver_has_walls(solver) && solver->scheme->resolves;
}

void walls_inspect(Inspection *inspection, const Station *from) {
    if (!looks_at_substeps(inspection->solver))
        return;
    inspect_edges(inspection, from);
    const Ring pipe = pipe_at(inspection);
    pass_all_through(&pipe);
}

static void touch(void *context, int64_t start, int64_t count) {
    const Ring pipe = pipe_at(context);
    pass_through(&pipe, start, count);
}

void walls_inspect_in_push(Inspection *inspection, const Station *from, Force *force) {
    if (!looks_at_substeps(inspection->solver) || !field_deposit(&inspection->solver->field)) {
        walls_inspect(inspection, from);
        return;
    }
    inspect_edges(inspection, from);
    const double radius = radius_of_interest(inspection->solver, pipe_at(inspection).radius);
    inspection->wall =
        (Wall){force->kind == FORCE_RADIAL ? radius * radius : radius, touch, inspection};
    force->wall = isfinite(radius) ? &inspection->wall : NULL;
}

void walls_take_orbits(Solver *solver, double time) {
    if (solver_has_walls(solver))
        pass_all_through(&(Ring){solver, time, solver->aperture, IDENTITY, .is_for_orbits = true});
}

void walls_take_at_start(Solver *solver) {
    Station start = solver->guide.base;
    if (solver->scheme->resolves)
        walls_inspect(&(Inspection){solver, .station = solver_is_guided(solver) ? &start : NULL},
                      NULL);
    else
        walls_take_orbits(solver, 0);
}
