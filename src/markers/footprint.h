/* The memory that markers will take on each rank, foretold from the beam's own lattice. */
#pragma once

#include "markers/markers.h"

typedef struct {
    double nodes, markers;
} LatticeSize;

/* Collective. For the beam of `markers`, which may be a sample of one that has `particles`. It
 * looks at a few hundred thousand of them, and changes nothing. */
Status markers_size_up(const Markers *markers, int64_t particles, LatticeSize *size);

/* Local. Without a beam: from what a checkpoint has said of the lattice, or else a usual one. */
LatticeSize markers_guess_size(const Markers *markers);

/* Local. At the peak of a stretch, on one of `ranks`, of which `group` share the markers' work. */
double markers_bytes(const Markers *markers, LatticeSize size, int ranks, int group,
                     bool has_shadow);
