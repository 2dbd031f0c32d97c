/* diagnostics.csv and errors.csv. Rank 0 calls these. A file is open only while a row is added. */
#pragma once

#include "api/simulation.h"

/* Those of an etdbeam_errors. */
extern const MomentColumn error_columns[];

/* Keeps the header and the whole rows before `step`, or starts the file if there is none.
 * `rows` is how many stay. */
Status diagnostics_cut(const char *path, const MomentColumn *columns, const Units *units,
                       int64_t step, int64_t *rows, Error *error);

/* Adds a whole row or none. */
Status diagnostics_append(const char *path, const MomentColumn *columns, const Units *units,
                          Clock clock, const void *values, Error *error);
