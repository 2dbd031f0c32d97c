/* The paper's two schemes in which all particles share one period. */
#include "beam/moments.h"
#include "scheme/fine.h"
#include "scheme/periods.h"

#include <math.h>

/* With dt = N T + o: solve over T, repeat the change N times, and solve over o. */
static Status jump(Solver *solver, double time, double span, double period) {
    const double substeps = solver_substeps_in(solver, span), tours = floor(substeps / period);
    const Points z = solver->beam->z;
    Points *y = &solver->copies[0];
    Leg first = leg_over(solver, (Instant){time, 0}, tours > 0 ? period : 0);
    TRY(fine_advance(solver, &first, z, *y));
    for (int64_t i = 0; i < z.count; i++) {
        y->r[i] = z.r[i] + tours * (y->r[i] - z.r[i]);
        y->v[i] = z.v[i] + tours * (y->v[i] - z.v[i]);
    }
    const Instant landing = {time, tours * period * solver_angle(solver)};
    Leg rest = leg_over(solver, landing, fma(-tours, period, substeps));
    TRY(fine_advance(solver, &rest, *y, *y));
    solver_commit(solver, y);
    return OK;
}

static Status step_classic(Solver *solver, double time, double span) {
    return jump(solver, time, span, (double)solver->substeps);
}

static Status measure_mean_period(Solver *solver, double time) {
    const double *periods = solver->copies[0].r;
    bool complete = false;
    TRY(periods_measure(solver, time, &complete));
    double longest = 0;
    for (int64_t i = 0; i < solver->beam->z.count; i++)
        longest = isnan(periods[i]) ? INFINITY : fmax(longest, periods[i]);
    TRY(team_max(solver->team, &longest, 1));
    if (isinf(longest))
        return periods_missing(solver);
    return beam_mean(solver->beam, solver->team, periods, longest, &solver->carried.mean_period);
}

static Status step_modified(Solver *solver, double time, double span) {
    if (solver->carried.mean_period == 0)
        TRY(measure_mean_period(solver, time));
    return jump(solver, time, span, solver->carried.mean_period);
}

const Scheme scheme_classic = {.name = "classic",
                               .step = step_classic,
                               .copies = 1,
                               .shadow_step = 4,
                               .needs_one_plane = true};
const Scheme scheme_modified = {.name = "modified",
                                .step = step_modified,
                                .copies = 1,
                                .shadow_step = 4,
                                .needs_one_plane = true,
                                .measures_periods = true};
