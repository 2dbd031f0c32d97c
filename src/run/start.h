/* From settings to a simulation with particles, and a folder that is ready for its output. */
#pragma once

#include "run/run.h"

/* Checks all input, gives the simulation its particles, and only then touches the folder. */
Status run_start(Run *run);

/* For a caller that holds the simulation, and moves it with run_extend. The first only reads the
 * -beam_file. The second begins a run of particles that have just started, and writes its first
 * rows; `is_chosen` if pilots gave its settings. The third resumes one. */
Status run_read_beam(Run *run);
Status run_adopt(Run *run, bool is_chosen);
Status run_take_up(Run *run);
