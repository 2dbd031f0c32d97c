/* Checkpoints: all that a run needs to go on to the same bits. docs/output.md gives the format. */
#pragma once

#include "api/simulation.h"
#include "files/slab.h"
#include "output/build_id.h"

enum { CHECKPOINT_VERSION = 2, CHECKPOINT_COLUMNS = 6 };

typedef struct {
    int64_t version;
    BuildId build; /* empty in version 1 */
    Clock clock;
    int64_t particles;
    double largest_weight;
    bool has_weights, is_round;
    Carried carried; /* without the periods themselves */
    SlabSource sources[CHECKPOINT_COLUMNS];
    uint64_t checksum;
    char settings[SETTINGS_TEXT_SIZE]; /* as in an options file */
} CheckpointHeader;

/* All of these are collective. */
Status checkpoint_write(Simulation *sim, const char *settings, const char *path);

/* DAMAGED if the file is, FAILED if it cannot be read, and BAD_INPUT if a later release wrote it.
 */
Status checkpoint_read_header(Team *team, const char *path, CheckpointHeader *header);

/* Starts `sim`, whose settings are those of the header, from the file. Fails likewise. */
Status checkpoint_load(Simulation *sim, const char *path, const CheckpointHeader *header);

/* A close upper bound. */
int64_t checkpoint_bytes(const Simulation *sim, bool weighted);

/* Local. What `count` values of a column, from the global index `first` on, add to the checksum. */
uint64_t checksum_part(int column, int64_t first, int64_t count, const double *values);
