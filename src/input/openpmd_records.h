/* The records of a species in an openPMD file. Rank 0 finds them, and each rank reads its share. */
#pragma once

#include "files/slab.h"
#include "input/request.h"

/* A dataset, or one value throughout. */
typedef struct {
    bool exists, is_constant;
    double value, unit;
    SlabSource source;
} Component;

typedef struct {
    Path file;
    int64_t length;
    Component values[QUANTITIES], offsets[QUANTITIES];
    Component status;       /* BeamPhysics marks a particle that is alive with 1 */
    double weighting_power; /* to which the weight is raised within a momentum */
} Records;

/* Local. `request` names the file itself. */
Status records_find(const BeamRequest *request, Records *records, Notes *notes, Error *error);

enum { CHUNK_ROWS = 1 << 15 };

typedef struct {
    int64_t count;
    double values[QUANTITIES][CHUNK_ROWS];
    double scratch[CHUNK_ROWS];
} Rows;

/* Local. The particles that are alive among `count` from `first` on, times their scales. Without
 * a request, it only counts them. */
Status records_read(const Records *records, const BeamRequest *request, int64_t first,
                    int64_t count, Rows *rows, Error *error);
