/* From settings to a simulation with particles, and a folder that is ready for its output. */
#pragma once

#include "run/run.h"

/* Checks all input, gives the simulation its particles, and only then touches the folder. */
Status run_start(Run *run);
