/* The fine solver throughout. It works in place, so a stopped step keeps what it has done. */
#include "scheme/fine.h"

#include <math.h>

/* The substeps lie on one grid from t = 0 on, and a step only cuts in two the one in which it ends.
 * Starting the grid anew in each step would shift the phase of the kicks by the same amount every
 * time, which can resonate with the particles and multiply the error. */
static Status step(Solver *solver, double time, double span) {
    const Points z = solver->beam->z;
    const double position = solver_substeps_in(solver, time),
                 all = solver_substeps_in(solver, span);
    const double to_grid = fmin(ceil(position) - position, all);
    Leg lead_in = leg_over(solver, (Instant){time, 0}, to_grid);
    Leg leg = leg_over(solver, (Instant){time, lead_in.last}, all - to_grid);
    leg.done = solver->carried.substeps_done;
    if (leg.done == 0)
        TRY(fine_advance(solver, &lead_in, z, z));
    const Status status = fine_advance(solver, &leg, z, z);
    solver->carried.substeps_done = status == STOPPED ? leg.done : 0;
    return status;
}

const Scheme scheme_resolved = {
    .name = "resolved", .step = step, .shadow_step = 1, .resolves = true};
