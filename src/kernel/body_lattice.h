/* Part of body.h: between particles and the lattice of markers, by 4 x 4 cubic Lagrange weights.
 *
 * Vectors across the particles of a block find their cells and weights. Then each particle visits
 * its four rows of nodes, with a vector along the row.
 */
#pragma once

#include "kernel/body_complex.h"
#include "kernel/body_mesh.h"

typedef struct {
    alignas(64) uint64_t corners[BLOCK];     /* the first of the 16 nodes; the spare rows if far */
    alignas(64) double across[BLOCK];        /* the place within the cell, in r */
    alignas(64) double rows[STENCIL][BLOCK]; /* the weights in v */
    bool any_far;
} Stencils;

/* For the nodes -1, 0, 1 and 2 around the place x in [0, 1]. */
static inline void lagrange_weights(Real x, Real weights[STENCIL]) {
    const Real inner = x * (x - 1) * (1.0 / 6), outer = (x + 1) * (x - 2) * 0.5;
    weights[0] = inner * (2 - x);
    weights[1] = outer * (x - 1);
    weights[2] = outer * -x;
    weights[3] = inner * (x + 1);
}

/* Its sign is that which brings the point onto the lattice. */
static inline Real side_of(const Lattice *lattice, Complex z) {
    return lattice->folded ? z.im : splat(1);
}

static inline Bits is_near(const Lattice *lattice, Complex z) {
    return below(larger(magnitude(z.re), magnitude(z.im)), splat(lattice->limit));
}

static inline void find_stencils(const Lattice *lattice, Points block, Stencils *stencils) {
    Real farthest = splat(0);
    for (int64_t i = 0; i < block.count; i += LANES) {
        const Complex z = load_point(block, i);
        const Real scale = times_sign_of(splat(lattice->cells_per_r), side_of(lattice, z));
        const Real x = z.re * scale, y = z.im * scale;
        const Real column = rounded(x - 0.5), row = rounded(y - 0.5);
        const Real corner =
            fmadd(row - 1, splat((double)lattice->columns), column + (double)(lattice->origin - 1));
        const Real place = choose(is_near(lattice, z), corner, splat((double)lattice->spare));
        Real weights[STENCIL];
        lagrange_weights(y - row, weights);
        store_bits(stencils->corners + i, rounded_product(place, splat(1)));
        store(stencils->across + i, x - column);
        for (int k = 0; k < STENCIL; k++)
            store(stencils->rows[k] + i, weights[k]);
        farthest = larger(farthest, place);
    }
    stencils->any_far = !all_below(farthest, splat((double)lattice->spare));
}

static inline void note_far(const Lattice *lattice, const Stencils *stencils, int64_t start,
                            int64_t count, FarList *far) {
    for (int64_t i = 0; i < count; i++)
        if ((int64_t)stencils->corners[i] == lattice->spare && far->count++ < far->capacity)
            far->indices[far->count - 1] = start + i;
}

/* The visits to the lattice take long and leave the memory idle, so the next block is fetched then.
 */
static inline void fetch_ahead(Points block, int64_t i) {
    __builtin_prefetch((i % 2 ? block.r : block.v) + BLOCK + i, 0, 1);
}

typedef double RowWeights __attribute__((vector_size(8 * STENCIL)));
typedef uint64_t RowUnits __attribute__((vector_size(8 * STENCIL), aligned(8), may_alias));

static inline void spread_block(const Stencils *stencils, Points block, int64_t columns,
                                LatticeCharge charge) {
    const RowWeights cubic = {-1.0 / 6, 0.5, -0.5, 1.0 / 6}, square = {0.5, -1, 0.5, 0};
    const RowWeights linear = {-1.0 / 3, -0.5, 1, -1.0 / 6}, constant = {0, 1, 0, 0};
    const RowWeights rounder = {ROUNDER, ROUNDER, ROUNDER, ROUNDER};
    for (int64_t i = 0; i < block.count; i++) {
        fetch_ahead(block, i);
        const double x = stencils->across[i];
        const RowWeights along = ((cubic * x + square) * x + linear) * x + constant;
        uint64_t *row = charge.units + stencils->corners[i];
        charge.occupied[stencils->corners[i]] = 1;
#pragma GCC unroll STENCIL
        for (int k = 0; k < STENCIL; k++, row += columns)
            *(RowUnits *)row +=
                (RowUnits)(along * stencils->rows[k][i] + rounder) - (RowUnits)rounder;
    }
}

static void lattice_deposit(Points z, const double *weights, const Lattice *lattice,
                            LatticeCharge charge, FarList *far) {
    Stencils stencils;
    for (int64_t start = 0; start < z.count; start += BLOCK) {
        const Points block = points_slice(z, start, min_count(BLOCK, z.count - start));
        find_stencils(lattice, block, &stencils);
        for (int64_t i = 0; i < block.count; i += LANES) {
            const Real units = (weights ? load(weights + start + i) : splat(1)) * charge.per_weight;
            for (int k = 0; k < STENCIL; k++)
                store(stencils.rows[k] + i, units * load(stencils.rows[k] + i));
        }
        if (stencils.any_far)
            note_far(lattice, &stencils, start, block.count, far);
        spread_block(&stencils, block, lattice->columns, charge);
    }
}

enum { ROW_VALUES = 2 * STENCIL };

/* Interpolates in v, which leaves four points for each particle. */
static inline void blend_rows(const Stencils *stencils, Points block, int64_t columns,
                              const double *ends, double *blended) {
    for (int64_t i = 0; i < (block.count + LANES - 1) / LANES * LANES; i++) {
        fetch_ahead(block, i);
        for (int part = 0; part < ROW_VALUES; part += LANES) {
            const double *row = ends + 2 * stencils->corners[i] + part;
            Real sum = stencils->rows[0][i] * load(row);
#pragma GCC unroll STENCIL
            for (int k = 1; k < STENCIL; k++)
                sum = fmadd(splat(stencils->rows[k][i]), load(row + 2 * columns * k), sum);
            store(blended + ROW_VALUES * i + part, sum);
        }
    }
}

static inline Complex blend_across(Real place, const double *blended) {
    static const uint64_t slots[] = {0, 8, 16, 24, 32, 40, 48, 56};
    Real weights[STENCIL];
    Complex sum = {splat(0), splat(0)}, node;
    lagrange_weights(place, weights);
#pragma GCC unroll STENCIL
    for (int64_t k = 0; k < STENCIL; k++) {
        load_lines(blended + 2 * k, slots, &node.re, &node.im);
        sum = (Complex){fmadd(weights[k], node.re, sum.re), fmadd(weights[k], node.im, sum.im)};
    }
    return sum;
}

static void lattice_interpolate(Points z, const Lattice *lattice, const double *ends) {
    Stencils stencils;
    alignas(64) double blended[ROW_VALUES * BLOCK];
    for (int64_t start = 0; start < z.count; start += BLOCK) {
        const Points block = points_slice(z, start, min_count(BLOCK, z.count - start));
        find_stencils(lattice, block, &stencils);
        blend_rows(&stencils, block, lattice->columns, ends, blended);
        for (int64_t i = 0; i < block.count; i += LANES) {
            const Complex end = blend_across(load(stencils.across + i), blended + ROW_VALUES * i);
            const Real side = side_of(lattice, load_point(block, i));
            store_point(block, i,
                        (Complex){times_sign_of(end.re, side), times_sign_of(end.im, side)});
        }
    }
}
