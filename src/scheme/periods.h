/* A particle's period: the time from the first to the third change of sign of its velocity. */
#pragma once

#include "scheme/replay.h"

/* What measuring them needs, beside any scheme. */
extern const Scheme only_watching;

/* In substeps. A particle with no third change gets NaN, and makes the result false unless its
 * path is not finite, which is another failure and is reported as such. */
bool paths_find_periods(const Paths *paths, double *periods);

/* Collective. Leaves the periods, in substeps, in the r array of the solver's first copy. */
Status periods_measure(Solver *solver, double time, bool *complete);

/* The error for a scheme that needs all periods and did not get them. */
Status periods_missing(const Solver *solver);
