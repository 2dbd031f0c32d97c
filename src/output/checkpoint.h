/* Checkpoints: all that a run needs to go on to the same bits. docs/output.md gives the format. */
#pragma once

#include "api/simulation.h"
#include "files/slab.h"
#include "output/build_id.h"
#include "output/identity.h"

enum { CHECKPOINT_VERSION = 3 };

typedef struct {
    int64_t version;
    BuildId build;     /* empty in version 1 */
    char run[ID_SIZE]; /* its identity; empty before version 3 */
    int64_t particles;
    bool has_weights;
    int array_count;
    double numbers[STATE_NUMBERS_MAX]; /* as the simulation's state lists them */
    SlabSource arrays[STATE_ARRAYS_MAX];
    uint64_t checksum;
    char settings[SETTINGS_TEXT_SIZE]; /* as in an options file */
} CheckpointHeader;

/* All of these are collective. */
Status checkpoint_write(Simulation *sim, const char *settings, const char *run, const char *path);

/* DAMAGED if the file is, FAILED if it cannot be read, and BAD_INPUT if a later release wrote it.
 */
Status checkpoint_read_header(Simulation *sim, const char *path, CheckpointHeader *header);

/* Local. Gives `sim` the clock and the other numbers, which takes no memory. */
void checkpoint_restore_numbers(Simulation *sim, const CheckpointHeader *header);

/* Starts `sim`, whose settings are those of the header, from the file. Fails likewise. */
Status checkpoint_load(Simulation *sim, const char *path, const CheckpointHeader *header);

/* A close upper bound. */
int64_t checkpoint_bytes(const Settings *settings, bool weighted);

/* Local. What `count` values of a column, from the global index `first` on, add to the checksum. */
uint64_t checksum_part(int column, int64_t first, int64_t count, const double *values);
