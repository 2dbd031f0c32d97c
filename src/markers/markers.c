#include "markers/markers.h"

#include "base/array.h"
#include "beam/moments.h"
#include "scheme/tolerance.h"

#include <math.h>
#include <string.h>

const char *markers_obstacle(const Scheme *scheme, MeshShape mesh) {
    _Static_assert(MARKER_CELLS_MAX == 2048, "the message below");
    if (mesh.is_round)
        return "they do not serve -geometry round, whose phase space has four dimensions";
    if (scheme->flows == 0)
        return "they serve only -scheme polar2 and polar4";
    return mesh.cells > MARKER_CELLS_MAX ? "they serve up to -cells 2048" : NULL;
}

/* A typical beam has cells^2 / 12 markers, and a rank's share should outweigh an Allreduce. */
int markers_group_size(int cells) {
    return (int)fmax(4, fmin((double)cells * cells / 16384, 64));
}

Status markers_create(Markers *markers, Team *team, int group_size) {
    *markers = (Markers){0};
    return team_split(team, group_size, &markers->group);
}

void markers_destroy(Markers *markers) {
    if (markers->group.whole)
        team_destroy(&markers->group);
    *markers = (Markers){0};
}

static LayoutPlan plan_for(const Solver *solver, double amplitude_max) {
    return (LayoutPlan){.mesh = solver->field.mesh.grid,
                        .amplitude_max = amplitude_max,
                        .folded = solver->field.model.type.odd};
}

/* This rank's share of the markers, as a beam. */
static Status take_share(const Layout *layout, Team *group, Beam *beam) {
    const int64_t total = layout->start.count;
    const Share share = partition(total, group->rank, group->size);
    *beam = (Beam){.total = total,
                   .first = share.first,
                   .planes = 1,
                   .largest_share = partition(total, 0, group->size).count};
    TRY(points_create(&beam->z, share.count, &group->error));
    TRY(ALLOCATE(beam->weights, share.count, &group->error));
    points_copy(points_slice(layout->start, share.first, share.count), beam->z);
    memcpy(beam->weights, layout->weights + share.first, (size_t)share.count * sizeof(double));
    for (int64_t i = 0; i < total; i++)
        if (fabs(layout->weights[i]) > beam->largest_weight)
            beam->largest_weight = fabs(layout->weights[i]);
    return OK;
}

static Status prepare(Solver *inner, const Solver *outer, const Scheme *scheme,
                      const Layout *layout) {
    TRY(take_share(layout, inner->team, inner->beam));
    TRY(field_create(&inner->field, &outer->field.model, outer->field.mesh.shape, inner->beam,
                     inner->team));
    return solver_allocate(inner, scheme);
}

static Status collect_ends(Layout *layout, const Beam *moved, Team *group) {
    const int64_t total = layout->end.count;
    memset(layout->end.r, 0, (size_t)total * sizeof(double));
    memset(layout->end.v, 0, (size_t)total * sizeof(double));
    points_copy(moved->z, points_slice(layout->end, moved->first, moved->z.count));
    TRY(team_gather(group, layout->end.r, total));
    TRY(team_gather(group, layout->end.v, total));
    layout_tabulate(layout);
    return OK;
}

static Status pass_up(const Team *group, Status status) {
    if (status != OK && status != STOPPED)
        group->whole->error = group->error;
    return status;
}

/* Fills the layout's ends. Once the memory is there, every group meets the same failures and the
 * same stop, so they need not compare notes. */
static Status move_markers(Markers *markers, Solver *solver, const Scheme *scheme, Layout *layout,
                           double time, double span) {
    Team *group = &markers->group, *team = solver->team;
    const double start = MPI_Wtime() - team->reduction_seconds;
    Beam beam = {0};
    Solver inner = {.team = group,
                    .kernel = solver->kernel,
                    .beam = &beam,
                    .fine = solver->fine,
                    .substeps = solver->substeps,
                    .tolerance = solver->tolerance,
                    .carried.next_jump = solver->carried.next_jump,
                    .tally = solver->tally};
    group->stopping = false;
    Status status = team_agree(team, pass_up(group, prepare(&inner, solver, scheme, layout)));
    if (status == OK)
        status = pass_up(group, scheme->step(&inner, time, span));
    if (status == OK) {
        solver->carried.next_jump = inner.carried.next_jump;
        status = pass_up(group, collect_ends(layout, &beam, group));
    }
    solver->tally = inner.tally;
    solver->field.evaluations += inner.field.evaluations;
    solver->field.solve_seconds += inner.field.solve_seconds;
    markers->seconds += MPI_Wtime() - team->reduction_seconds - inner.field.solve_seconds - start;
    solver_destroy(&inner);
    beam_destroy(&beam);
    return status;
}

/* Interpolation has a floor too, as the field is only linear between nodes. Laying the markers anew
 * costs a pass over the particles, so it is set at a few of the shortest jumps. */
static bool is_short_enough(Markers *markers, Solver *solver, const Layout *layout, double length) {
    markers->error = layout_error(layout);
    if (solver->tolerance == 0)
        return true;
    const double drift = layout_drift(layout, length / solver->field.model.eps);
    if (!isfinite(drift)) /* the scheme has lost them even by resolving; no shorter try will do */
        return true;
    const Attempt attempt = {length, markers->error, drift / 4};
    return tolerance_judge(solver, attempt, &solver->carried.next_stretch);
}

/* One stretch: the particles follow the markers as far as the tolerance allows. */
static Status follow_markers(Markers *markers, Solver *solver, const Scheme *scheme, Layout *layout,
                             double time, double span) {
    Carried *carried = &solver->carried;
    const double left = span - carried->marker_time_done;
    for (;; markers->rejections++) {
        const double length = even_share(left, carried->next_stretch);
        TRY(move_markers(markers, solver, scheme, layout, time + carried->marker_time_done,
                         length));
        if (!is_short_enough(markers, solver, layout, length))
            continue;
        layout_follow(layout, solver->kernel, solver->beam);
        carried->marker_time_done = length < left ? carried->marker_time_done + length : 0;
        markers->stretches++;
        return OK;
    }
}

static Status lay_and_follow(Markers *markers, Solver *solver, const Scheme *scheme, double time,
                             double span, double amplitude_max) {
    Layout layout;
    Status status = layout_create(&layout, plan_for(solver, amplitude_max), solver->beam,
                                  solver->team, solver->kernel);
    markers->far = layout.far_place.total;
    markers->most = layout.start.count > markers->most ? layout.start.count : markers->most;
    solver->carried.markers_given_up = markers->far > FAR_PARTICLES_MAX;
    if (status == OK && !solver->carried.markers_given_up)
        status = follow_markers(markers, solver, scheme, &layout, time, span);
    layout_destroy(&layout);
    return status;
}

Status markers_step(Markers *markers, Solver *solver, const Scheme *scheme, double time,
                    double span, double amplitude_max) {
    for (;;) {
        TRY(lay_and_follow(markers, solver, scheme, time, span, amplitude_max));
        if (solver->carried.marker_time_done == 0 || solver->carried.markers_given_up)
            return OK;
        TRY(beam_amplitude_max(solver->beam, solver->team, solver->kernel, false, &amplitude_max));
        if (!isfinite(amplitude_max))
            return OK; /* the caller finds that too, and says so */
        TRY(team_check_stop(solver->team));
    }
}

double markers_bytes(int cells) {
    enum { FOR_NODE = 25, FOR_MARKER = 150 };
    const LayoutPlan plan = {.mesh = {.cells = cells / 2, .cells_per_r = 1},
                             .amplitude_max = cells / 2.0,
                             .folded = true};
    return (FOR_NODE * 4 / M_PI + FOR_MARKER) * layout_markers_max(plan);
}

double markers_gain(const Solver *solver, const Scheme *scheme, double amplitude_max,
                    int group_size) {
    enum { SUBSTEPS_TO_FOLLOW = 12, SUBSTEPS_BESIDE_FLOWS = 30 }; /* measured, for each particle */
    const double substeps = scheme->flows * (double)solver->substeps / 2 + SUBSTEPS_BESIDE_FLOWS;
    const double share = (double)solver->beam->largest_share;
    const double marker_share = layout_markers_max(plan_for(solver, amplitude_max)) / group_size;
    return substeps * share / (SUBSTEPS_TO_FOLLOW * share + substeps * marker_share);
}
