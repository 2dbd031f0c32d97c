/* A run's snapshots and checkpoints, and the time that they need before the wall limit. */
#pragma once

#include "run/run.h"

/* Sets the wall times of the stop and of the next checkpoint. */
Status run_plan_saving(Run *run);

Status run_write_snapshot(Run *run);

/* Does nothing if one holds the present state already, or the run is to have none. */
Status run_write_checkpoint(Run *run);
