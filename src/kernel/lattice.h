/* The square lattice in (r, v) whose nodes are the markers, as the kernel sees it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A particle has STENCIL x STENCIL nodes around it. The one of least r and v is its corner. */
enum { STENCIL = 4 };

/* Node origin + j columns + i lies at (r, v) = (i, j) / cells_per_r. */
typedef struct {
    double cells_per_r;
    double limit; /* a particle is far unless |r| and |v| are both below it */
    bool folded;  /* z stands for -z too, so only v >= 0 is covered */
    int64_t columns, origin;
    int64_t spare; /* the count of nodes. STENCIL more rows follow, which far particles use. */
} Lattice;

typedef struct {
    double per_weight; /* units for a weight of 1, or for each particle if there are no weights */
    uint64_t *units;   /* on each node, in two's complement */
    uint8_t *occupied; /* whether the node is some particle's corner */
} LatticeCharge;

/* `count` goes on past `capacity`. */
typedef struct {
    int64_t count, capacity;
    int64_t *indices;
} FarList;
