/* What a run says of itself as it starts. */
#pragma once

#include "run/run.h"

Status run_announce(Run *run);

/* Local. A line for each run of its error budget, as convergence.sbatch needs them. */
void run_say_refinements(const Run *run);

/* Local. Call after each step. Says once if a longer one would be much faster. */
void run_advise_on_step(Run *run);
