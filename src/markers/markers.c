#include "markers/markers.h"

#include "base/array.h"
#include "beam/bulk.h"
#include "beam/moments.h"
#include "scheme/tolerance.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

const char *markers_obstacle(const Scheme *scheme, int cells) {
    _Static_assert(MARKER_CELLS_MAX == 2048, "the message below");

    if (scheme->flows == 0)
        return "they serve only -scheme polar2 and polar4";
    return cells > MARKER_CELLS_MAX ? "they serve up to -cells 2048" : NULL;
}

/* A typical beam has cells^2 / 12 markers, and a rank's share should outweigh an Allreduce. */
int markers_group_size(int cells) {
    return (int)fmax(4, fmin((double)cells * cells / 16384, 64));
}

void markers_destroy(Markers *markers) {
    if (markers->group.whole)
        team_destroy(&markers->group);
    *markers = (Markers){markers->stepper, .solver = markers->solver};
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
    if (status == FAILED || status == BAD_INPUT)
        group->whole->error = group->error;
    return status;
}

/* Fills the layout's ends. Once the memory is there, every group meets the same failures and the
 * same stop, so they need not compare notes. */
static Status step_in_group(Markers *markers, Layout *layout, Beam *share, double time,
                            double span) {
    Solver *solver = markers->solver;
    Team *group = &markers->group;
    Status status = take_share(layout, group, share);
    solver_bind(solver, group, share);
    if (status == OK)
        status = solver_allocate(solver, solver->scheme);
    TRY(team_agree(markers->team, pass_up(group, status)));
    TRY(pass_up(group, bulk_norm(share, group, &layout->bulk)));
    TRY(pass_up(group, solver->stepper.step(&solver->stepper, time, span)));
    return pass_up(group, collect_ends(layout, share, group));
}

/* The markers are not kept, so after a stop the solver forgets how far they had come. */
static Status move_markers(Markers *markers, Layout *layout, double time, double span) {
    Solver *solver = markers->solver;
    const Carried before = solver->carried;
    const double *reducing = &markers->team->reduction_seconds,
                 *solving = &solver->field.solve_seconds;
    Beam share = {0};
    markers->seconds -= MPI_Wtime() - *reducing - *solving;
    markers->group.stopping = false;
    const Status status = step_in_group(markers, layout, &share, time, span);
    markers->seconds += MPI_Wtime() - *reducing - *solving;
    solver->carried = status == OK ? solver->carried : before;
    solver->carried.half_tours_done = 0;
    solver_bind(solver, markers->team, markers->beam);
    beam_destroy(&share);
    return status;
}

/* Interpolation has a floor too, as the field is only linear between nodes. Laying the markers anew
 * costs a pass over the particles, so it is set at a few of the shortest jumps. */
static bool is_short_enough(Markers *markers, const Layout *layout, double length) {
    Solver *solver = markers->solver;
    markers->error = layout_error(layout);
    if (solver->tolerance == 0)
        return true;
    const double drift = layout_drift(layout, length / solver->field.model.eps);
    if (!isfinite(drift)) /* the scheme has lost them even by resolving; no shorter try will do */
        return true;
    const Attempt attempt = {length, markers->error, drift / 4};
    return tolerance_judge(solver, attempt, &markers->next_stretch);
}

/* One stretch: the particles follow the markers as far as the tolerance allows. */
static Status follow_markers(Markers *markers, Layout *layout, double time, double span) {
    const double left = span - markers->time_done;
    for (;; markers->rejections++) {
        const double length = even_share(left, markers->next_stretch);
        TRY(move_markers(markers, layout, time + markers->time_done, length));
        if (!is_short_enough(markers, layout, length))
            continue;
        layout_follow(layout, markers->solver->kernel, markers->beam);
        markers->time_done = length < left ? markers->time_done + length : 0;
        markers->stretches++;
        return OK;
    }
}

/* Without markers the particles need working copies, for which a large run has no room. */
static Status give_up(Markers *markers) {
    Solver *solver = markers->solver;
    const Beam *beam = markers->beam;
    const int each = beam->planes * (16 + solver_bytes_per_point(solver, solver->scheme));
    const double bytes = (double)beam->largest_share * (each + (beam->weights ? 8 : 0));
    Status status = OK;
    if ((markers->bytes_allowed > 0 && bytes > markers->bytes_allowed) ||
        solver_allocate(solver, solver->scheme) != OK)
        status = FAIL(&markers->team->error, FAILED,
                      "%" PRId64
                      " particles lie far beyond the mesh, markers carry at most %d, and there "
                      "is no memory to go on without them; raise -r_max, or use more nodes",
                      markers->far, FAR_PARTICLES_MAX);
    TRY(team_agree(markers->team, status));
    markers->given_up = 1;
    return OK;
}

static Status lay_and_follow(Markers *markers, double time, double span, double amplitude_max) {
    Layout layout;
    Status status = layout_create(&layout, plan_for(markers->solver, amplitude_max), markers->beam,
                                  markers->team, markers->solver->kernel);
    markers->far = layout.far_place.total;
    markers->most = layout.start.count > markers->most ? layout.start.count : markers->most;
    if (status == OK && markers->far <= FAR_PARTICLES_MAX)
        status = follow_markers(markers, &layout, time, span);
    layout_destroy(&layout);
    return status == OK && markers->far > FAR_PARTICLES_MAX ? give_up(markers) : status;
}

/* Markers may leave the rest of a step, and of the run, to the scheme. */
static Status step(Stepper *self, double time, double span) {
    Markers *markers = (Markers *)self;
    Stepper *inner = &markers->solver->stepper;
    for (double amplitude = *markers->amplitude_max; markers_in_use(markers);) {
        TRY(lay_and_follow(markers, time, span, amplitude));
        if (markers->given_up)
            break;
        if (markers->time_done == 0)
            return OK;
        TRY(beam_amplitude_max(markers->beam, markers->team, markers->solver->kernel, &amplitude));
        if (!isfinite(amplitude))
            return OK; /* the caller finds that too, and says so */
        TRY(team_check_stop(markers->team));
    }
    TRY(inner->step(inner, time + markers->time_done, span - markers->time_done));
    markers->time_done = 0;
    return OK;
}

static Status prepare(Stepper *self, Team *team, Beam *beam) {
    Markers *markers = (Markers *)self;
    Stepper *inner = &markers->solver->stepper;
    markers->team = team;
    markers->beam = beam;
    if (!markers_in_use(markers))
        return inner->prepare(inner, team, beam);
    solver_bind(markers->solver, team, beam);
    return team_split(team, markers->group_size, &markers->group);
}

static double time_done(const Stepper *self) {
    const Markers *markers = (const Markers *)self;
    return markers->time_done + markers->solver->stepper.time_done(&markers->solver->stepper);
}

static void list_state(Stepper *self, State *state) {
    Markers *markers = (Markers *)self;
    markers->solver->stepper.list_state(&markers->solver->stepper, state);
    LIST_NUMBER(state, "marker_time_done", .real = &markers->time_done);
    LIST_NUMBER(state, "next_stretch", .real = &markers->next_stretch);
    LIST_NUMBER(state, "markers_given_up", .integer = &markers->given_up);
}

const Stepper markers_stepper = {prepare, step, time_done, list_state};

double markers_bytes(int cells) {
    enum { FOR_NODE = 25, FOR_MARKER = 150 };
    const LayoutPlan plan = {.mesh = {.cells = cells / 2, .cells_per_r = 1},
                             .amplitude_max = cells / 2.0,
                             .folded = true};
    return (FOR_NODE * 4 / M_PI + FOR_MARKER) * layout_markers_max(plan);
}

double markers_gain(const Solver *solver, double amplitude_max, int group_size) {
    enum { SUBSTEPS_TO_FOLLOW = 12, SUBSTEPS_BESIDE_FLOWS = 30 }; /* measured, for each particle */
    const double substeps =
        solver->scheme->flows * (double)solver->substeps / 2 + SUBSTEPS_BESIDE_FLOWS;
    const double share = (double)solver->beam->largest_share;
    const double marker_share = layout_markers_max(plan_for(solver, amplitude_max)) / group_size;
    return substeps * share / (SUBSTEPS_TO_FOLLOW * share + substeps * marker_share);
}
