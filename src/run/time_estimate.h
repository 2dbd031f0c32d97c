/* The wall time of a run, from a short trial on a smaller beam. */
#pragma once

#include "run/run.h"

/* Says how long the run would take. False if the trial has run out of memory. */
bool run_estimate_time(Run *run);
