/* launches.csv: a row for each launch that has worked in a folder. Rank 0 calls these. */
#pragma once

#include "api/simulation.h"

#include <time.h>

typedef struct {
    time_t started;
    int ranks;
    Clock first, last; /* the times count a step that has only begun */
    double seconds;
} Launch;

/* Whether the job that has started this process has worked in the folder before. */
Status history_has_this_job(const char *folder, bool *has, Error *error);

/* Adds the launch as running. One before it that still is has been killed. */
Status history_begin(const char *folder, const Launch *launch, Error *error);

/* Rewrites that row with how far it has come. */
Status history_renew(const char *folder, const Launch *launch, Error *error);

/* Rewrites that row with how the launch has ended. */
Status history_end(const char *folder, const Launch *launch, Status status, Error *error);
