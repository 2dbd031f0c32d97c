/* The charge histogram on |r|, in integers, so that the order of the particles does not matter. */
#pragma once

#include "base/error.h"

#include <stdint.h>

/* `cells` equal cells on [0, r_max], or if it is radial on [0, r_max^2] in r^2. Cell number
 * `cells` stands for everything beyond. */
typedef struct {
    int cells;
    double cells_per_r;
    bool is_radial;
} Grid;

/* Adding GRID_OFFSET to a position in cells rounds it to fixed point: the low FRACTION_BITS of the
 * double are the place within the cell, and the next CELL_BITS are the cell. */
#define GRID_OFFSET 0x1p20
enum { FRACTION_BITS = 32, CELL_BITS = 20 };

/* With equal weights a particle is one add of (1 << COUNT_SHIFT) + fraction to its cell's word.
 * Both parts of the word have room for PACKED_MAX particles. */
enum { COUNT_SHIFT = 48, PACKED_MAX = (1 << 16) - 1 };

/* How charge turns into integers. The whole beam stays below 2^63 units, whatever its size. */
typedef struct {
    int fraction_bits;       /* equal weights: a particle is 2^fraction_bits units */
    double units_per_weight; /* unequal weights: a particle is round(w units_per_weight) units */
    double unit;             /* the charge of one unit */
} ChargeScale;

ChargeScale charge_scale(int64_t particles, double largest_weight, bool equal_weights);

typedef struct {
    Grid grid;
    ChargeScale scale;
    const double *weights; /* NULL if all are equal */
    uint64_t *words;       /* two per cell: both packed, or all units and the outer node's */
    int64_t packed;        /* particles in `words` */
    uint64_t *nodes; /* units on the cells + 1 nodes, those beyond, and a word for the caller */
} Deposit;

Status deposit_create(Deposit *deposit, Grid grid, ChargeScale scale, const double *weights,
                      Error *error);
void deposit_destroy(Deposit *deposit);

/* Moves what `words` hold to `nodes`. */
void deposit_flush(Deposit *deposit);

/* Forgets all charge. */
void deposit_clear(Deposit *deposit);
