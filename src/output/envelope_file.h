/* envelope.csv: the rows of a simulation's trace. Rank 0 calls these. */
#pragma once

#include "files/files.h"
#include "simulation/prediction.h"

typedef struct {
    Path path;
    Prediction prediction;
} EnvelopeFile;

/* Keeps the rows that the simulation has had, or starts the file if it is to have any. */
Status envelope_file_open(EnvelopeFile *file, const char *path, const Simulation *sim,
                          bool is_resumed, Error *error);

/* Adds all rows of the trace, or none. */
Status envelope_file_append(EnvelopeFile *file, const Simulation *sim, Error *error);
