#include "markers/group_step.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
    if (layout->reaches)
        TRY(team_gather(group, layout->reaches, layout->start.total));
    layout_tabulate(layout);
    return OK;
}

static Status pass_up(const Team *group, Status status) {
    if (status == FAILED || status == BAD_INPUT)
        group->whole->error = group->error;
    return status;
}

static Status ready_reaches(Layout *layout, Solver *solver, Error *error) {
    if (!solver_has_walls(solver))
        return OK;
    free(layout->reaches);
    TRY(ALLOCATE(layout->reaches, layout->start.total, error));
    solver->reaches = layout->reaches + solver->beam->first;
    return OK;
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
    if (status == OK)
        status = ready_reaches(layout, solver, &team->error);
    markers->most = layout->start.total > markers->most ? layout->start.total : markers->most;
    return team_agree(team, status);
}

/* Fills the layout's ends. Once the memory is there, every group meets the same failures and the
 * same stop, so they need not compare notes. */
static Status step_in_group(Markers *markers, Beam *share, double time, double span) {
    Stepper *inner = &markers->solver->stepper;
    Team *group = &markers->group;
    const bool is_followed =
        solver_has_walls(markers->solver) || markers->test_particles->total > 0;
    TRY(ready_share(markers, share));
    const double start = markers_own_seconds(markers);
    Status status = bulk_norm(share, group, &markers->layout.bulk);
    if (status == OK)
        status = is_followed ? record_step(markers->solver, time, span, 0, &markers->recording)
                             : inner->step(inner, time, span);
    markers->shared_seconds += markers_own_seconds(markers) - start;
    TRY(pass_up(group, status));
    return pass_up(group, collect_ends(&markers->layout, share, group));
}

/* The markers are not kept, so after a stop the solver forgets how far they had come. */
Status move_markers(Markers *markers, double time, double span) {
    Solver *solver = markers->solver;
    const Carried before = solver->carried;
    Beam share = {0};

    markers->group.stopping = false;
    const Status status = step_in_group(markers, &share, time, span);

    solver->carried = status == OK ? solver->carried : before;
    solver->carried.half_tours_done = 0;
    solver->reaches = NULL;
    solver_bind(solver, markers->team, markers->beam);
    beam_destroy(&share);
    return status;
}
