/* The memory and disk that a run will take. */
#pragma once

#include "run/run.h"

/* Before the particles are made: BAD_INPUT if they plainly cannot fit in memory. */
Status run_check_particles_fit(Run *run);

/* Once they are there, or a sample of them: finds all that the run needs, and tells a dry run. */
Status run_plan_needs(Run *run);

/* After that: BAD_INPUT, with advice, if it does not fit. A check takes any memory. */
Status run_check_needs(Run *run);
