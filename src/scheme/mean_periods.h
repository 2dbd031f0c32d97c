/* A particle's period, as the time in which its mean betatron phase advances by 2 pi. It serves
 * any geometry and any steady focusing. docs/losses.md has the method. */
#pragma once

#include "scheme/solver.h"

/* Collective. From `time` on, without any effect on the solver. Fills either array that is not
 * NULL, on all ranks alike, with NaN for a lost particle. */
Status mean_periods_measure(const Solver *solver, const Beam *followers, double time,
                            double *periods, double *of_followers);

/* The memory that it takes for each particle, with the periods. */
static inline int mean_periods_bytes(int planes) {
    return 8 * (2 * planes + 2);
}
