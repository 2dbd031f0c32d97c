#include "markers/markers.h"

#include "base/array.h"
#include "beam/bulk.h"
#include "beam/moments.h"
#include "scheme/tolerance.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void markers_destroy(Markers *markers) {
    if (markers->group.whole)
        team_destroy(&markers->group);
    layout_destroy(&markers->layout);
    *markers =
        (Markers){markers->stepper, .solver = markers->solver, .layout.kind = markers->layout.kind};
}

void markers_drop_layout(Markers *markers) {
    layout_destroy(&markers->layout);
    markers->is_surveyed = false;
}

void markers_forget(Markers *markers) {
    markers_drop_layout(markers);
    markers->extents[POSITION] = markers->extents[SPEED] = 0;
}

LatticePlan markers_plan(const Markers *markers) {
    const LatticeKind *kind = markers->layout.kind;
    const Field *field = &markers->solver->field;
    /* With a field that is exact, nothing but the interpolation would limit the accuracy. */
    const Grid mesh = field->mesh.grid;
    const double parts = !model_feels_beam(&field->model) && mesh.cells <= 256 ? 2 : 1;
    const double cells_per_r =
        kind->choose_spacing ? 1 / markers->spacing : parts * mesh.cells_per_r;
    const double reach =
        kind->choose_spacing ? kind->reach_max : fmin(2 * parts * mesh.cells, kind->reach_max);
    return (LatticePlan){kind,
                         cells_per_r,
                         reach / cells_per_r,
                         {markers->extents[POSITION], markers->extents[SPEED]},
                         field->model.type.odd};
}

/* This rank's share of the markers, as a beam. */
static Status take_share(const Beam *all, Team *group, Beam *beam) {
    const Share share = partition(all->total, group->rank, group->size);
    TRY(marker_beam_create(beam, all->planes, all->total, share, &group->error));
    beam->largest_share = partition(all->total, 0, group->size).count;
    for (int plane = 0; plane < all->planes; plane++)
        points_copy(points_slice(beam_plane(all, plane).z, share.first, share.count),
                    beam_plane(beam, plane).z);
    memcpy(beam->weights, all->weights + share.first, (size_t)share.count * sizeof(double));
    return OK;
}

static double largest_magnitude(const double *values, int64_t count) {
    double largest = 0;
    for (int64_t i = 0; i < count; i++)
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    return largest;
}

static Status collect_ends(Layout *layout, const Beam *moved, Team *group) {
    const Points all = layout->end.z;
    memset(all.r, 0, (size_t)all.count * sizeof(double));
    memset(all.v, 0, (size_t)all.count * sizeof(double));
    for (int plane = 0; plane < moved->planes; plane++)
        points_copy(beam_plane(moved, plane).z, points_slice(beam_plane(&layout->end, plane).z,
                                                             moved->first, beam_count(moved)));
    TRY(team_gather(group, all.r, all.count));
    TRY(team_gather(group, all.v, all.count));
    layout_tabulate(layout);
    return OK;
}

/* A clock that stands still for what others count. */
static double own_seconds(const Markers *markers) {
    return MPI_Wtime() - markers->team->reduction_seconds - markers->solver->field.solve_seconds;
}

static Status pass_up(const Team *group, Status status) {
    if (status == FAILED || status == BAD_INPUT)
        group->whole->error = group->error;
    return status;
}

/* One agreement covers all the memory of a stretch, unless there are far particles. */
static Status ready_share(Markers *markers, Beam *share) {
    Layout *layout = &markers->layout;
    Solver *solver = markers->solver;
    Team *team = markers->team, *group = &markers->group;
    const bool is_new = !layout->nodes;
    Status status = is_new ? layout_list_nodes(layout, markers->beam->planes, &team->error) : OK;
    if (is_new && layout->charge.far_total > 0) {
        TRY(team_agree(team, status));
        TRY(layout_list_far(layout, markers->beam, team));
    }
    if (status == OK)
        status = pass_up(group, take_share(&layout->start, group, share));
    if (status == OK) {
        share->largest_weight = largest_magnitude(layout->start.weights, layout->start.total);
        solver_bind(solver, group, share);
        status = pass_up(group, solver_allocate(solver, solver->scheme));
    }
    markers->most = layout->start.total > markers->most ? layout->start.total : markers->most;
    return team_agree(team, status);
}

/* Fills the layout's ends. Once the memory is there, every group meets the same failures and the
 * same stop, so they need not compare notes. */
static Status step_in_group(Markers *markers, Beam *share, double time, double span) {
    Stepper *inner = &markers->solver->stepper;
    Team *group = &markers->group;
    TRY(ready_share(markers, share));
    const double start = own_seconds(markers);
    Status status = bulk_norm(share, group, &markers->layout.bulk);
    if (status == OK)
        status = inner->step(inner, time, span);
    markers->shared_seconds += own_seconds(markers) - start;
    TRY(pass_up(group, status));
    return pass_up(group, collect_ends(&markers->layout, share, group));
}

/* The markers are not kept, so after a stop the solver forgets how far they had come. */
static Status move_markers(Markers *markers, double time, double span) {
    Solver *solver = markers->solver;
    const Carried before = solver->carried;
    Beam share = {0};

    markers->group.stopping = false;
    const Status status = step_in_group(markers, &share, time, span);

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

/* The markers' ends tell how large the next lattice must be, and in which frame to sum the moments.
 */
static Status move_particles(Markers *markers, bool ends_step) {
    Layout *layout = &markers->layout;
    const double bound = 1.0625 * layout_extents(layout, markers->extents);
    for (int k = 0; k < 2; k++) /* on a wider mesh, the same lattice must come of them */
        markers->extents[k] = fmin(markers->extents[k], markers_plan(markers).limit);
    const LatticeEnds ends = layout_ends(layout);
    const LatticePlan plan = markers_plan(markers);
    Survey *survey = &markers->survey;
    Charge next = {0};
    *survey = (Survey){0};
    if (ends_step && markers->takes_survey && isfinite(bound))
        survey->frame =
            moments_frame(markers->beam, bound, markers->solver->field.mesh.shape.r_max);
    const Status status = pass_over_beam(markers->solver, &ends, &plan, &next, survey);
    markers->seconds -= survey->seconds;
    if (!(survey_amplitude(survey) <= bound))
        survey->frame = (Frame){0};
    layout_destroy(layout);
    layout->charge = next;
    return status;
}

/* Where every tour is resolved, the first is one tour, and each has whole substeps. */
static double stretch_length(const Markers *markers, double left) {
    const Solver *solver = markers->solver;
    if (!solver->scheme->resolves)
        return even_share(left, markers->next_stretch);
    const double eps = solver->field.model.eps, substep = eps * solver_angle(solver);
    const double share =
        even_share(left, markers->next_stretch > 0 ? markers->next_stretch : 2 * M_PI * eps);
    const double length = substep * fmax(round(share / substep), 1);
    return length < left - substep / 2 ? length : left;
}

/* One stretch: the particles follow the markers as far as the tolerance allows. */
static Status follow_markers(Markers *markers, double time, double span) {
    const double left = span - markers->time_done;
    for (;; markers->rejections++) {
        const double length = stretch_length(markers, left);
        TRY(move_markers(markers, time + markers->time_done, length));
        if (!is_short_enough(markers, &markers->layout, length))
            continue;
        markers->time_done = length < left ? markers->time_done + length : 0;
        markers->stretches++;
        return move_particles(markers, length >= left);
    }
}

/* Without markers the particles need working copies, for which a large run has no room. */
static Status give_up(Markers *markers) {
    Solver *solver = markers->solver;
    const Beam *beam = markers->beam;
    const int each = beam->planes * (16 + solver_bytes_per_point(solver, solver->scheme));
    const double bytes = (double)beam->largest_share * (each + (beam->weights ? 8 : 0));
    Status status = OK;
    if ((*markers->bytes_allowed > 0 && bytes > *markers->bytes_allowed) ||
        solver_allocate(solver, solver->scheme) != OK)
        status =
            FAIL(&markers->team->error, FAILED,
                 "%" PRId64 " particles lie beyond the lattice, markers carry at most %" PRId64
                 ", and there is no memory to go on without them; raise -r_max or a round beam's "
                 "-marker_spacing, or use more nodes",
                 markers->far, far_particles_max(beam->total));
    markers->team->error.lacks_memory |= status != OK;
    TRY(team_agree(markers->team, status));
    markers->given_up = 1;
    return OK;
}

static Status deposit(Markers *markers) {
    const LatticePlan plan = markers_plan(markers);
    Survey survey = {0};
    layout_destroy(&markers->layout);
    TRY(pass_over_beam(markers->solver, NULL, &plan, &markers->layout.charge, &survey));
    markers->seconds -= survey.seconds;
    return OK;
}

/* The stretch before has mostly left the charge on a lattice that fits. If it has not, or has taken
 * many particles for strays, the lattice is made to hold the largest amplitude. */
static Status ready_charge(Markers *markers, double amplitude_max) {
    enum { FEW_FAR = 4096 };
    const Charge *charge = &markers->layout.charge;
    const double all =
        fmin(sqrt(markers->beam->planes) * amplitude_max, markers_plan(markers).limit);
    const double least = fmin(markers->extents[POSITION], markers->extents[SPEED]);
    if (!charge->on.units && least > 0)
        TRY(deposit(markers));
    if (least == 0 || (charge->far_total > FEW_FAR && least < all)) {
        markers->extents[POSITION] = markers->extents[SPEED] = all;
        TRY(deposit(markers));
    }
    markers->far = charge->far_total;
    return markers->far > far_particles_max(markers->beam->total) ? give_up(markers) : OK;
}

/* A hollow beam, as `kv` is, needs few markers, and its sharp edge needs a finer lattice. That
 * leaves no room for a beam that a focusing pumps up. */
Status markers_choose_spacing(Markers *markers) {
    enum { FEW_MARKERS = 12000, REFINEMENT = 4 };
    Layout *layout = &markers->layout;
    Spread bulk;
    if (markers->spacing >= 0)
        return OK;
    TRY(bulk_spread(markers->beam, markers->team, *markers->amplitude_max, &bulk));
    markers->spacing = layout->kind->choose_spacing(&bulk);
    markers->extents[POSITION] = markers->extents[SPEED] = 2 * spread_amplitude(&bulk);
    TRY(deposit(markers));
    const int64_t count = layout_mark_nodes(layout), finest = layout->kind->reach_max * 7 / 8;
    if (count < FEW_MARKERS && REFINEMENT * count < markers->beam->total &&
        markers->solver->field.model.focusing_amplitude == 0)
        markers->spacing = fmin(markers->spacing, fmax(markers->spacing / REFINEMENT,
                                                       *markers->amplitude_max / (double)finest));
    markers_forget(markers);
    markers->seconds = 0;
    return OK;
}

static Status follow_to_end(Markers *markers, double time, double span) {
    double amplitude = *markers->amplitude_max;
    for (;;) {
        TRY(ready_charge(markers, amplitude));
        if (markers->given_up)
            return OK;
        TRY(follow_markers(markers, time, span));
        /* The caller finds a beam that is not finite, and says so. */
        markers->is_surveyed = markers->time_done == 0 || isinf(survey_amplitude(&markers->survey));
        if (markers->is_surveyed)
            return OK;
        if (markers->team->stopping)
            return STOPPED;
        amplitude = survey_amplitude(&markers->survey);
    }
}

/* Markers may leave the rest of a step, and of the run, to the scheme. A step that is cut short
 * drops its layout, as the next try may come in another launch or on a wider mesh. */
static Status step(Stepper *self, double time, double span) {
    Markers *markers = (Markers *)self;
    Stepper *inner = &markers->solver->stepper;
    markers->is_surveyed = false;
    const double start = own_seconds(markers);
    const Status status = markers_in_use(markers) ? follow_to_end(markers, time, span) : OK;
    markers->seconds += markers->group_size > 0 ? own_seconds(markers) - start : 0;
    if (status != OK || !markers_in_use(markers))
        layout_destroy(&markers->layout);
    if (status != OK || markers_in_use(markers))
        return status;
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

static void list_state(Stepper *self, Quantities *table) {
    Markers *markers = (Markers *)self;
    markers->solver->stepper.list_state(&markers->solver->stepper, table);
    LIST_NUMBER(table, "marker_time_done", .values = &markers->time_done);
    LIST_NUMBER(table, "next_stretch", .values = &markers->next_stretch);
    LIST_NUMBER(table, "markers_given_up", .whole = &markers->given_up);
    LIST_NUMBER(table, "marker_spacing", .values = &markers->spacing);
    LIST_NUMBER(table, "lattice_position", .values = &markers->extents[POSITION]);
    LIST_NUMBER(table, "lattice_speed", .values = &markers->extents[SPEED]);
}

const Stepper markers_stepper = {prepare, step, time_done, list_state};
