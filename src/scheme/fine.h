/* The fine solvers, which follow the whole beam through every substep. */
#pragma once

#include "scheme/solver.h"
#include "scheme/tape.h"

/* A run of `whole` equal substeps, and then a shorter one unless `last` is 0. */
typedef struct {
    Fine fine;
    Instant start;
    double angle, last; /* negative to go back in time */
    int64_t whole;
    /* Substeps done before a stop. With `split` the points are then half a substep further on,
     * at their next kick. */
    int64_t done;
    Tape *tape; /* if not NULL, records the force */
} Leg;

/* A leg of the solver's own kind, over a number of substeps that may be negative or a fraction. */
Leg leg_over(const Solver *solver, Instant start, double substeps);

int fine_stages(Fine fine);

/* Collective. `to` may be `from`, and must be if leg->done > 0. On STOPPED, sets leg->done. */
Status fine_advance(Solver *solver, Leg *leg, Points from, Points to);

/* Collective. Fills leg->tape. Moves `copy` for that only if the field depends on the beam. */
Status fine_record(Solver *solver, Leg *leg, Points copy);
