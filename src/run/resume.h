/* -resume: which checkpoint to go on from, and with which settings. */
#pragma once

#include "run/run.h"

/* Takes the settings, and the state if there is a checkpoint, from the run in the folder. */
Status run_resume(Run *run);
