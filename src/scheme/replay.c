#include "scheme/replay.h"

#include "base/array.h"
#include "base/portable_math.h"
#include "scheme/fine.h"

#include <math.h>
#include <stdalign.h>

/* A step looks up to two periods ahead, and periods are mostly within 2% of a tour. */
static const double tape_tours[] = {2.04, 2.5, 4, 7};

static int64_t tape_substeps(int64_t substeps, int level) {
    return (int64_t)(tape_tours[level] * (double)substeps) + 2;
}

double replay_bytes(Fine fine, int64_t substeps, int cells) {
    const double force = (double)sizeof(Force) + (double)sizeof(Line) * (cells / 2.0 + 1);
    return (double)tape_substeps(substeps, 0) *
           (fine_stages(fine) * force + 2.0 * PATH_STRIDE * sizeof(double));
}

static Points row(const Paths *paths, int64_t k) {
    return points_slice(paths->nodes, k * PATH_STRIDE, paths->count);
}

static void trace_split(const Paths *paths, const Tape *tape) {
    const Solver *solver = paths->solver;
    solver->kernel->trace(row(paths, 0), PATH_STRIDE, tape->forces, tape->length,
                          solver_angle(solver), solver->field.model.eps);
}

static void trace_rk4(const Paths *paths, const Tape *tape) {
    const Solver *solver = paths->solver;
    alignas(64) double r[REPLAY_BLOCK], v[REPLAY_BLOCK];
    Rk4Stage stage = {0, solver_angle(solver), solver->field.model.eps, {paths->count, r, v}};
    const Force *force = tape->forces;
    for (int64_t k = 1; k < paths->rows; k++) {
        points_copy(row(paths, k - 1), row(paths, k));
        for (stage.index = 0; stage.index < 4; stage.index++)
            solver->kernel->rk4_stage(row(paths, k), force++, &stage, NULL);
    }
}

/* Every rank makes as many rounds as the fullest one, so that all meet in team_pace. */
static Status replay_blocks(Paths *paths, const Tape *tape, PathsTask task, void *context,
                            bool *complete) {
    const Beam *beam = paths->solver->beam;
    Team *team = paths->solver->team;
    double failures = 0;
    for (paths->first = 0; paths->first < beam->largest_share; paths->first += REPLAY_BLOCK) {
        paths->count = min_count(REPLAY_BLOCK, beam->z.count - paths->first);
        if (paths->count > 0) {
            points_copy(points_slice(beam->z, paths->first, paths->count), row(paths, 0));
            (paths->solver->fine == FINE_RK4 ? trace_rk4 : trace_split)(paths, tape);
            failures += !task(paths, context);
        }
        TRY(team_pace(team, REPLAY_BLOCK * tape->length));
        if (team->stopping)
            return STOPPED;
    }
    TRY(team_max(team, &failures, 1));
    *complete = failures == 0;
    return OK;
}

static Status replay_once(Solver *solver, double time, PathsTask task, void *context,
                          bool *complete) {
    const int64_t substeps = tape_substeps(solver->substeps, solver->tape_level);
    const int cells = field_deposit(&solver->field) ? solver->field.mesh.grid.cells : 0;
    Error *error = &solver->team->error;
    Tape tape;
    Paths paths = {.solver = solver, .rows = substeps + 1};
    Leg leg = leg_over(solver, (Instant){time, 0}, (double)substeps);
    leg.tape = &tape;
    Status status = tape_create(&tape, substeps * fine_stages(solver->fine), cells, error);
    if (status == OK)
        status = points_create(&paths.nodes, paths.rows * PATH_STRIDE, error);
    status = team_agree(solver->team, status);
    if (status == OK)
        status = fine_record(solver, &leg, solver->copies[0]);
    if (status == OK)
        status = replay_blocks(&paths, &tape, task, context, complete);
    points_destroy(&paths.nodes);
    tape_destroy(&tape);
    return status;
}

Status replay_beam(Solver *solver, double time, PathsTask task, void *context, bool *complete) {
    for (;; solver->tape_level++) {
        TRY(replay_once(solver, time, task, context, complete));
        if (*complete || solver->tape_level + 1 == LENGTH(tape_tours))
            return OK;
    }
}

/* With `split`, the three nodes are first rotated to the wanted time. That takes the free motion
 * out, and leaves an error proportional to the field. With `rk4` they are not, as in the paper. */
bool paths_interpolate(const Paths *paths, const double *times, Points states) {
    const double angle = paths->solver->fine == FINE_SPLIT ? solver_angle(paths->solver) : 0;
    const double c = portable_cos(angle), s = portable_sin(angle);
    alignas(64) double turns[REPLAY_BLOCK] = {0};
    bool reached = true;
    for (int64_t i = 0; i < paths->count; i++) {
        const bool in_reach = times[i] < (double)paths->rows - 1.5;
        const int64_t centre = in_reach && times[i] > 1 ? (int64_t)(times[i] + 0.5) : 1;
        const double u = times[i] - (double)centre;
        const double before = u * (u - 1) / 2, at = 1 - u * u, after = u * (u + 1) / 2;
        const double *r = paths->nodes.r + centre * PATH_STRIDE + i;
        const double *v = paths->nodes.v + centre * PATH_STRIDE + i;
        const double r0 = before * r[-PATH_STRIDE], r2 = after * r[PATH_STRIDE];
        const double v0 = before * v[-PATH_STRIDE], v2 = after * v[PATH_STRIDE];
        states.r[i] = at * *r + c * (r0 + r2) + s * (v0 - v2);
        states.v[i] = at * *v + c * (v0 + v2) - s * (r0 - r2);
        turns[i] = u * angle;
        reached &= in_reach || !isfinite(times[i]);
    }
    if (angle != 0)
        paths->solver->kernel->turn(states, turns);
    return reached;
}
