/* The meshes of a snapshot: the field, and histograms of the whole beam. */
#pragma once

#include "api/simulation.h"

typedef struct {
    const char *name;
    const char *axes; /* a letter for each */
    int points;       /* along each axis */
    double start, spacing, position;
    double *values;
    Dimension dimension;
} MeshRecord;

enum { MESHES_MAX = 2 + PICTURES_MAX };

typedef struct {
    int count;
    MeshRecord mesh[MESHES_MAX];
} Meshes;

/* Collective. The caller destroys them, in any case. */
Status meshes_create(Meshes *meshes, Simulation *sim);
void meshes_destroy(Meshes *meshes);

int64_t meshes_bytes(const Settings *settings);
