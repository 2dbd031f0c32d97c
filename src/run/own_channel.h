/* A run keeps its channel, so that a file which is edited later changes nothing. */
#pragma once

#include "run/run.h"

/* Local. The settings as the folder and the checkpoints have them, which name the run's own copy.
 */
Config run_recorded_config(const Run *run);

/* On rank 0. Writes that copy, and the list of elements. */
Status run_keep_channel(const Run *run);

/* On rank 0. Has the run go on with the channel of an earlier launch, which is in `checkpoint`, or
 * in the folder if that is NULL. BAD_INPUT if this launch was given another. */
Status run_inherit_channel(Run *run, const Config *earlier, const char *checkpoint);
