#include "scheme/hops.h"

#include "scheme/fine.h"

#include <math.h>

/* The logarithm only knows phases up to pi, and the schemes assume that they change slowly. */
static const double PHASE_MAX_IN_HALF_TOUR = 0.6;

static Status check_origin_rests(Solver *solver, double time) {
    Status status = OK;
    if (fabs(field_prescribed_at(&solver->field, 0, time)) > 0 ||
        fabs(field_prescribed_at(&solver->field, 0, time + solver->field.model.eps)) > 0)
        status = FAIL(&solver->team->error, BAD_INPUT,
                      "polar2 and polar4 need E(0, t) = 0; use the scheme improved or resolved");
    return team_agree(solver->team, status);
}

Status hops_plan(Solver *solver, double time, double span, Hops *hops) {
    const Model *model = &solver->field.model;
    const bool callers_field = model->type.force.kind == FORCE_FUNCTION;
    *hops = (Hops){.solver = solver,
                   .time = time,
                   .substeps = solver_substeps_in(solver, span),
                   .half_tours = model->type.odd && model_focusing_repeats(model, 1) ? 1 : 2,
                   .odd_counts = callers_field && !model->type.steady};
    const double exact = hops->substeps / hops_substeps(hops, 1);
    hops->count = hops->odd_counts ? 2 * round((exact - 1) / 2) + 1 : round(exact);
    return callers_field ? check_origin_rests(solver, time) : OK;
}

double hops_in_jump(const Hops *hops, double count) {
    return hops->odd_counts ? 2 * floor((count - 1) / 2) + 1 : floor(count);
}

double hops_substeps(const Hops *hops, double count) {
    return count * hops->half_tours * ((double)hops->solver->substeps / 2);
}

/* What free motion multiplies z by in `count` hops. */
static double sign_after(const Hops *hops, double count) {
    return fmod(floor(count) * hops->half_tours, 2) == 0 ? 1 : -1;
}

/* Starts a whole number of hops into the step, where the focusing has the same phase as at the
 * step's own time, and a field that varies slowly has the value that the stage needs. */
static Status flow(const Hops *hops, double hops_in, Points from, Points to) {
    const double hop = M_PI * hops->half_tours;
    const int64_t substeps = (hops->solver->substeps * hops->half_tours + 1) / 2;
    Leg leg = {.fine = FINE_SPLIT,
               .start = {hops->time, (hops->start + floor(hops_in)) * hop},
               .angle = hop / (double)substeps,
               .whole = substeps};
    return fine_advance(hops->solver, &leg, from, to);
}

static Status take_logarithm(Hops *hops, Points z, double sign, double factor, Points u, Points g) {
    double fastest = hops->solver->kernel->log_ratio(g, z, sign, u, factor, g);
    TRY(team_max(hops->solver->team, &fastest, 1));
    hops->too_fast |= fastest > PHASE_MAX_IN_HALF_TOUR * hops->half_tours;
    return OK;
}

Status hops_rate(Hops *hops, double hops_in, Points z, Points g) {
    TRY(flow(hops, hops_in, z, g));
    return take_logarithm(hops, z, sign_after(hops, 1), 0, z, g);
}

/* The stage's point flows in place, which saves a copy of the beam: the logarithm is taken against
 * z instead, and the known exponent comes off it. */
Status hops_stage(Hops *hops, double hops_in, double factor, Points u, Points g) {
    const Points z = hops->solver->beam->z;
    hops->solver->kernel->times_exp(z, u, factor, sign_after(hops, hops_in), g);
    TRY(flow(hops, hops_in, g, g));
    return take_logarithm(hops, z, sign_after(hops, hops_in + 1), factor, u, g);
}

void hops_land(const Hops *hops, double count, Points u, Points result) {
    const Solver *solver = hops->solver;
    solver->kernel->times_exp(solver->beam->z, u, count, sign_after(hops, count), result);
}

Status hops_resolve(const Hops *hops, double substeps, Points from, Points to) {
    const Instant start = {hops->time, M_PI * (hops->start * hops->half_tours)};
    Leg leg = leg_over(hops->solver, start, substeps);
    return fine_advance(hops->solver, &leg, from, to);
}

/* N hops are N Euler steps on log z. A multi-revolution Runge-Kutta method (Calvo, Jay, Montijano
 * and Randez, 2004) matches them to fourth order; docs/schemes.md has the tableau. Two copies hold
 * all that the later stages need of the earlier: k2 is got back from the third stage's exponent. */
Status hops_jump4(Hops *hops, double count, Points first) {
    const double d = 1 / count, middle = (count - 1) / 2;
    const double a32 = (1 - 3 * d) * (1 - d) / (2 * (1 + d)), a31 = (1 - d) / 2 - a32;
    const double b1 = (1 + d) / (6 * (1 - d)), b3 = 2 * b1 * (1 - 2 * d) / (1 - d);
    const double b2 = 1 - 2 * b1 - b3;
    const Points *copies = hops->solver->copies;
    const Points last = copies[0], sum = copies[1], k = copies[2];
    TRY(hops_stage(hops, middle, middle, first, k));
    points_mix(a31, first, a32, k, sum);
    TRY(hops_stage(hops, middle, count, sum, k));
    points_mix(b1 - b2 * a31 / a32, first, b2 / a32, sum, sum);
    points_mix(1, sum, b3, k, sum);
    points_mix(d, first, 1 - 2 * d, k, last);
    TRY(hops_stage(hops, count - 1, count, last, k));
    points_mix(1, sum, b1, k, sum);
    hops_land(hops, count, sum, copies[0]);
    return OK;
}
