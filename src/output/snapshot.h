/* Snapshots in openPMD 1.1.0. docs/output.md describes them. */
#pragma once

#include "api/simulation.h"

typedef struct {
    int64_t stride; /* 0 writes no particles */
    bool with_periods;
} SnapshotContent;

/* Collective. */
Status snapshot_write(Simulation *sim, const char *path, SnapshotContent content);

/* A close upper bound. */
int64_t snapshot_bytes(const Settings *settings, SnapshotContent content);
