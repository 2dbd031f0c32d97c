/* The lattice whose nodes are the markers, as the kernel sees it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A particle has STENCIL nodes along each axis, around the nearest. The first is its corner. */
enum { STENCIL = 3, AXES_MAX = 3 };

enum { POSITION, SPEED };

/* With two axes, node (i, j) lies at (r, v) = (i, j) / cells_per_r, and its entry in a table is
 * where that point ends. With three, node (i, j, k) lies at the radial velocity i, the tangential
 * speed j + 1/2 and the radius k + 1/2, and its entry is the matrix that acts on both planes, by
 * columns. */
typedef struct {
    int axes;
    double cells_per_r;
    double limit[2]; /* a particle is far unless its POSITION and its SPEED are below these */
    bool folded;     /* with two axes: z stands for -z too, so only v >= 0 is covered */
    int64_t strides[AXES_MAX], origin;
    int64_t spare; /* the count of nodes. One more stencil follows, which far particles use. */
} Lattice;

/* Rows of nodes are read and written as whole vectors of four. */
static inline int64_t lattice_room(const Lattice *lattice) {
    return lattice->spare + 2 * (lattice->strides[1] + lattice->strides[2]) + 4;
}

/* The far particles are listed in order; `far_count` goes on past `far_capacity`. */
typedef struct {
    Lattice lattice;
    double per_weight; /* units for a weight of 1, or for each particle if there are no weights */
    uint64_t *units;   /* on each node, in two's complement */
    uint8_t *occupied; /* whether the node is some particle's corner */
    int64_t far_count, far_capacity;
    int64_t *far;
} LatticeCharge;

/* Where a stretch has led. */
typedef struct {
    const Lattice *lattice;
    const double *table;
    const double *far[4]; /* each coordinate of the far particles, in their order */
} LatticeEnds;
