/* One HDF5 file, written by all ranks, that appears whole or not at all.
 *
 * Rank 0 alone lays out the groups, attributes and datasets, and claims the disk space. Then all
 * ranks open the file through MPI-IO and write their own slabs independently. Collective writes
 * would be no faster, and on a full disk they can hang or report success.
 */
#pragma once

#include "beam/beam.h"
#include "files/h5.h"

/* A dataset with a value for each particle whose id is a multiple of the stride. */
typedef struct {
    const char *path;
    bool is_id;
    const double *values; /* this rank's, or NULL for `constant` */
    double constant;
    const Beam *beam;
} Column;

typedef struct {
    const char *path;
    int64_t stride;
    const Column *columns; /* none is longer than the first */

    int column_count;
    int64_t other_bytes; /* at least what the file holds beside the columns */
    void (*lay_out)(H5 *h5, const void *context); /* must create the columns' datasets too */
    const void *context;
} ParallelFile;

/* Collective. */
Status parallel_file_write(const ParallelFile *file, Team *team);
