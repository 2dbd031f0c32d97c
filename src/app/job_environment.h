/* The scripts in jobs/ tell of their job in the environment:
 *
 *     ETDBEAM_JOB_TOKEN, ETDBEAM_JOB_SET, ETDBEAM_JOB_MEMORY    as in a Job
 *     ETDBEAM_JOB_REPLACES    likewise
 *     ETDBEAM_JOB_ALLOCATION  "first", "later" or "forgotten"
 *     ETDBEAM_JOB_WAITS       "true" or not
 *     ETDBEAM_JOB_TASKS       how many the launcher was asked for
 *
 * Both functions are local.
 */
#pragma once

#include "run/run.h"

void job_from_environment(Job *job);

/* Warns, or in a job is BAD_INPUT, if the launcher's tasks have not joined one MPI world. */
Status check_world(Run *run);
