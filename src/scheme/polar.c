/* The schemes of order 2 and 4 that make one jump in each step. hops.h has the idea. */
#include "scheme/hops.h"
#include "scheme/tolerance.h"

typedef Status Jump(Hops *hops, double count, Points first); /* as hops_jump4 */

/* y = z exp((N - 1)/2 g(z)), then z exp(N g(y)). */
static Status jump2(Hops *hops, double count, Points first) {
    const Points *copies = hops->solver->copies;
    const double middle = (count - 1) / 2;
    TRY(hops_stage(hops, middle, middle, first, copies[1]));
    hops_land(hops, count, copies[1], copies[0]);
    return OK;
}

static Status jump(Hops *hops, Jump *method) {
    Solver *solver = hops->solver;
    TRY(hops_rate(hops, 0, solver->beam->z, solver->copies[0]));
    if (!hops->too_fast)
        TRY(method(hops, hops->count, solver->copies[0]));
    if (hops->too_fast)
        return FAIL(&solver->team->error, FAILED,
                    "a particle's period is far from a tour: -eps %g or -dt is too large for this "
                    "scheme; lower -dt, or use -scheme resolved",
                    solver->field.model.eps);
    hops->start = hops->count;
    solver->tally.jumps++;
    return OK;
}

/* Jumps N hops, unless resolving them is cheaper, and then solves over the signed remainder. */
static Status step(Solver *solver, double time, double span, Jump *method) {
    Points *result = &solver->copies[0];
    Hops hops;
    TRY(hops_plan(solver, time, span, &hops));
    if (hops.count > solver->scheme->flows)
        TRY(jump(&hops, method));
    TRY(hops_resolve(&hops, hops.substeps - hops_substeps(&hops, hops.start),
                     hops.start > 0 ? *result : solver->beam->z, *result));
    solver_commit(solver, result);
    return OK;
}

static Status step_polar2(Solver *solver, double time, double span) {
    return step(solver, time, span, jump2);
}

static Status step_polar4(Solver *solver, double time, double span) {
    return solver->tolerance > 0 ? tolerance_step(solver, time, span)
                                 : step(solver, time, span, hops_jump4);
}

const Scheme scheme_polar2 = {
    .name = "polar2", .step = step_polar2, .copies = 2, .flows = 2, .shadow_step = 2.5};
const Scheme scheme_polar4 = {.name = "polar4",
                              .step = step_polar4,
                              .copies = 3,
                              .flows = POLAR4_FLOWS,
                              .shadow_step = 1.5,
                              .takes_tolerance = true};
