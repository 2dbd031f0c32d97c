/* The loop over steps. */
#pragma once

#include "run/run.h"

/* Steps to the end, or until told to stop, and writes the results on the way. */
Status run_to_end(Run *run);

/* For a caller that holds the simulation. The first writes the rows and the snapshot of the start.
 * The second goes on to `t_end`, and if that `is_end`, writes all that run_to_end does. */
Status run_write_start(Run *run);
Status run_extend(Run *run, double t_end, bool is_end);
