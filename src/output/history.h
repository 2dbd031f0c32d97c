/* launches.csv: a row for each launch that has worked in a folder. Rank 0 calls these. */
#pragma once

#include "base/error.h"
#include "simulation/clock.h"

#include <time.h>

typedef struct {
    time_t started;
    int ranks;
    Clock first, last; /* the times count a step that has only begun */
    double seconds;
    const char *job, *token; /* SLURM's id of its job, and the job scripts' name for it; or "" */
} Launch;

/* Whether the job with this token has worked in the folder before. */
Status history_has_job(const char *folder, const char *token, bool *has, Error *error);

/* Adds the launch as running. One before it that still is has been killed. */
Status history_begin(const char *folder, const Launch *launch, Error *error);

/* Rewrites that row with how far it has come. */
Status history_renew(const char *folder, const Launch *launch, Error *error);

/* Rewrites that row with how the launch has ended. */
Status history_end(const char *folder, const Launch *launch, Status status, Error *error);
