/* The memory that markers will take, foretold from the beam's own lattice. */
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

/* In bytes. `addresses` is what a rank asks for, of which much is never touched. */
typedef struct {
    double on_rank, on_node, addresses;
} Footprint;

/* Local. At the peak of a stretch, where `group` ranks share the markers' work. */
Footprint markers_footprint(const Markers *markers, LatticeSize size, int group, bool has_shadow);
