/* A launch within a job of the scripts in jobs/. All of this is local. */
#pragma once

#include "run/run.h"

/* A fault of the files or the folder is no bad input in the check of a job that waits. */
Status run_excuse_files(const Run *run, Status status);

/* For rank 0. A job that has had a run in the folder resumes that, whatever its options say,
 * and refuses any other. The second marks the folder, and the job's memory, with the run. */
Status run_recognise(Run *run, bool holds_run);
Status run_keep_identity(Run *run);

/* For rank 0. BAD_INPUT unless the run in the folder is the one that the job was to overwrite. */
Status run_check_replaced(Run *run);

void run_tell_of_resuming(const Run *run, bool holds_run);
