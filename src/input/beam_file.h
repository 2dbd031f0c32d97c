/* A user's beam, from a text table or an openPMD file. No rank holds more than its share. */
#pragma once

#include "api/simulation.h"
#include "input/openpmd_records.h"

typedef struct {
    BeamRequest request;
    /* Set by beam_file_survey: */
    bool is_openpmd, weighted;
    int64_t particles;
    Share own;
    Records records;
    /* For the user to check, and known on rank 0 alone. */
    char layout[256];
    Notes notes;
} BeamFile;

/* Collective. Finds the layout, and counts the particles. STOPPED if the team wants that. */
Status beam_file_survey(BeamFile *file, Team *team);

/* Collective. Checks every particle of a file that has been surveyed, and starts `sim` from every
 * `stride`-th, with that many times its weight. STOPPED likewise. */
Status beam_file_load(const BeamFile *file, int64_t stride, Simulation *sim);
