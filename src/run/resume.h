/* -resume: which checkpoint to go on from, and with which settings. */
#pragma once

#include "run/run.h"

/* Takes the settings, and the state if there is a checkpoint, from the run in the folder. */
Status run_resume(Run *run);

/* For a run that has been resumed at a shortened last step, and now gets a later end: resumes it
 * from before that step, as the program would. */
Status run_step_back(Run *run, double t_end);
