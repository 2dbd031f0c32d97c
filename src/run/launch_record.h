/* What a launch records of itself: timing.json, and its row in the history. docs/output.md explains
 * their entries. */
#pragma once

#include "run/run.h"

/* Local, for rank 0. Enter this launch in the folder's history. */
Status run_record_start(Run *run);
void run_record_progress(Run *run);
void run_record_end(Run *run, Status status);

Status run_write_timing(Run *run, bool finished);
