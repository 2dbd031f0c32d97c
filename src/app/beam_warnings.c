/* Warnings that the beam does not suit the step, the mesh or the markers. */
#include "app/run.h"
#include "base/array.h"
#include "beam/moments.h"
#include "files/log.h"

#include <inttypes.h>
#include <math.h>

enum { FEW_CELLS = 2 }; /* within the rms amplitude */

static double rms_amplitude(const etdbeam_moments *moments) {
    return hypot(hypot(moments->r_rms, moments->v_rms), hypot(moments->r_mean, moments->v_mean));
}

static bool is_round(const Run *run) {
    return run->sim->beam.planes == 2;
}

/* A particle on a line gets as far as its amplitude within a tour. */
static double reach_of(const Run *run) {
    return is_round(run) ? run->moments.radius_max : run->moments.x.amplitude_max;
}

/* Beside its tours, a particle turns slowly: at A / 4 under the focusing, and at about a tenth of
 * the charge over the beam's size under its own field; in a round beam, at a quarter of it over
 * the size's square. A scheme that jumps cannot follow over a
 * radian of that in a step, except under a steady force, where the rate never changes. */
static Status warn_of_long_step(Run *run) {
    Simulation *sim = run->sim;
    const Settings *s = &sim->settings;
    Field *field = &sim->solver.field;
    if (scheme_at(s->scheme)->resolves || s->tolerance > 0 || model_is_steady(&field->model) ||
        s->dt < 2 * M_PI * s->eps)
        return OK;
    double charge = 0;
    if (field_deposit(field))
        TRY(beam_charge(&sim->beam, run->team, &charge));
    const double size = rms_amplitude(&run->moments.x);
    const double rate = fabs(s->focusing_amplitude) / 4 +
                        (size > 0 ? charge / size / (is_round(run) ? 4 * size : 10) : 0);
    if (s->dt * rate > 1)
        complain(run->team, "warning",
                 "-dt %g is too long for this charge and focusing, so the results may be far off; "
                 "try -dt %.2g",
                 s->dt, 0.25 / rate);
    return OK;
}

/* The lattice cannot show the field of a sheet that is thinner than its cells. */
static void warn_of_cold_beam(Run *run) {
    const etdbeam_moments *moments = &run->moments.x;
    const double cell = 2 * run->config.sim.r_max / (double)run->config.sim.cells;
    const double size = hypot(moments->r_rms, moments->v_rms);
    if (simulation_uses_markers(run->sim) && field_deposit(&run->sim->solver.field) &&
        size >= FEW_CELLS * cell && moments->emittance < size * cell / 2)
        complain(run->team, "warning",
                 "the beam is cold: its rms thickness in phase space, %.2g, is under half a cell, "
                 "so -markers adds about as much error as the mesh; raise -cells, or leave it out",
                 moments->emittance / size);
}

/* A mesh that holds the beam, unless a few of its particles are far out. */
static double fitting_r_max(const etdbeam_moments *moments) {
    return fmin(2 * moments->amplitude_max, 8 * rms_amplitude(moments));
}

/* r and v trade places in a quarter tour, so they share their unit. */
static void warn_of_lopsided_beam(const Run *run) {
    const etdbeam_moments *moments = &run->moments.x;
    const double r = hypot(moments->r_rms, moments->r_mean),
                 v = hypot(moments->v_rms, moments->v_mean);
    if (fmin(r, v) > 0 && fmax(r, v) > 100 * fmin(r, v))
        complain(run->team, "warning",
                 "rms r is %.2g and rms v %.2g, though they trade places in each tour; if their "
                 "units differ, scale a file with -beam_scale_r and -beam_scale_v. As it is, the "
                 "beam fits -r_max %.2g",
                 r, v, fitting_r_max(moments));
}

/* The field is that of a round beam on the axis, whatever the particles are. Each test leaves room
 * for the noise of a random sample. */
static void warn_unless_round(const Run *run) {
    const etdbeam_moments *x = &run->moments.x, *y = &run->moments.y;
    const double slack = 0.1 + 3 / sqrt((double)run->sim->beam.total);
    const double radius = hypot(x->r_rms, y->r_rms), speed = hypot(x->v_rms, y->v_rms);
    const double squash = hypot(x->r_rms * x->r_rms - y->r_rms * y->r_rms, 2 * run->moments.xy);
    const double offset = hypot(hypot(x->r_mean, x->v_mean), hypot(y->r_mean, y->v_mean));
    if (squash > slack * radius * radius || fabs(x->v_rms - y->v_rms) > slack * speed)
        complain(
            run->team, "warning",
            "the beam is not round: rms x and y are %.2g and %.2g, <xy> is %.2g, and rms vx and "
            "vy are %.2g and %.2g; its field is taken as if it were",
            x->r_rms, y->r_rms, run->moments.xy, x->v_rms, y->v_rms);
    if (offset > slack * hypot(radius, speed))
        complain(
            run->team, "warning",
            "the beam is off the axis, by %.2g in phase space; its field is taken as if it were "
            "centred, so subtract its means",
            offset);
}

static Status review_round_beam(Run *run) {
    double eta = 1;
    TRY(round_tune_depression(run->sim, &run->moments, &eta));
    say(run->team, "# round beam: tune depression %.6g, %.6g tours to t = %g", eta,
        run->config.run.t_end / (2 * M_PI * run->config.sim.eps), run->config.run.t_end);
    if (!run->resumed && field_deposit(&run->sim->solver.field))
        warn_unless_round(run);
    return OK;
}

Status run_review_beam(Run *run) {
    TRY(simulation_moments(run->sim, &run->moments));
    if (run->config.sim.eps < 1e-8)
        complain(run->team, "warning", "below -eps 1e-8, rounding errors take over");
    if (is_round(run))
        TRY(review_round_beam(run));
    if (!run->resumed) {
        warn_of_lopsided_beam(run);
        warn_of_cold_beam(run);
    }
    return warn_of_long_step(run);
}

static bool warn_of_few_cells(const Run *run) {
    const double size = rms_amplitude(&run->moments.x);
    const double cells =
        (is_round(run) ? size * size : size) * run->sim->solver.field.mesh.grid.cells_per_r;
    if (!(field_deposit(&run->sim->solver.field) || simulation_uses_markers(run->sim)) ||
        size == 0 || cells >= FEW_CELLS)
        return false;
    complain(run->team, "warning",
             "at step %" PRId64
             " the beam's rms amplitude, %.2g, spans %.2g cells, too few for its "
             "field; check its units, as the model has none, or give -r_max %.2g or more -cells",
             run->sim->clock.step, size, cells, fitting_r_max(&run->moments.x));
    return true;
}

static bool warn_of_outside(const Run *run) {
    const int64_t step = run->sim->clock.step;
    if (!field_deposit(&run->sim->solver.field) || reach_of(run) <= run->config.sim.r_max)
        return false;
    complain(run->team, "warning",
             "at step %" PRId64
             " particles reach %.3g, outside the mesh, where they add no charge; "
             "check %s, or raise -r_max and -cells to include them",
             step, reach_of(run), step == 0 ? "the beam's values and units" : "-dt");
    return true;
}

static bool warn_of_far_particles(const Run *run) {
    if (run->sim->markers.far <= FAR_PARTICLES_MAX)
        return false;
    complain(run->team, "warning",
             "%" PRId64 " particles lie far beyond the mesh, and markers carry at most %d, so the "
             "run goes on without -markers, and far more slowly; a larger -r_max would keep them",
             run->sim->markers.far, FAR_PARTICLES_MAX);
    return true;
}

static bool warn_of_interpolation(const Run *run) {
    if (run->config.sim.tolerance > 0 || !(run->sim->markers.error > 1e-3))
        return false;
    complain(run->team, "warning",
             "at step %" PRId64 " the particles miss their markers by about %.1g of the beam's "
             "size; lower -dt, make the cells smaller, or give polar4 a -tolerance",
             run->sim->clock.step, run->sim->markers.error);
    return true;
}

static bool warn_of_floor(const Run *run) {
    if (run->sim->solver.tally.at_floor == 0)
        return false;
    complain(run->team, "warning",
             "-tolerance %g is below the floor of the error estimate, so the run goes on at that "
             "floor; to lower it, raise -substeps and -particles%s",
             run->config.sim.tolerance, simulation_uses_markers(run->sim) ? ", and -cells" : "");
    return true;
}

void run_watch_beam(Run *run) {
    static bool (*const warnings[])(const Run *) = {warn_of_few_cells, warn_of_outside,
                                                    warn_of_far_particles, warn_of_interpolation,
                                                    warn_of_floor};
    for (int i = 0; i < LENGTH(warnings); i++)
        if (!(run->warned >> i & 1) && warnings[i](run))
            run->warned |= 1U << i;
}
