/* A user's beam, from a text table or an openPMD file. No rank holds more than its share. */
#pragma once

#include "api/simulation.h"

typedef struct {
    const char *path;
    const char *species; /* "" for the only one */
    int64_t iteration;   /* negative for the only one */
    /* Set by beam_file_survey: */
    bool is_openpmd, weighted;
    int64_t particles;
    /* For the user to check, and known on rank 0 alone. */
    char layout[128];
    bool starts_with_labels;
} BeamFile;

/* Collective. Counts the particles. A table is checked in full. */
Status beam_file_survey(BeamFile *file, Team *team);

/* Collective. Starts `sim` from a file that has been surveyed. */
Status beam_file_load(BeamFile *file, Simulation *sim);
