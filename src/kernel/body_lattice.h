/* Part of body.h: between a block of particles and the lattice of markers, by quadratic Lagrange
 * weights along each axis.
 *
 * Vectors across the particles find their nodes and weights. Then each particle visits its three or
 * nine rows of nodes, with a vector along the row.
 */
#pragma once

#include "kernel/body_complex.h"
#include "kernel/body_mesh.h"

enum { ROWS_MAX = STENCIL * STENCIL };

/* The same particles in each plane; a line has only the first. */
typedef struct {
    Points x, y;
} Planes;

typedef struct {
    alignas(64) uint64_t corners[BLOCK]; /* the spare stencil if the particle is far */
    alignas(64) double across[BLOCK];    /* the offset from the nearest node along the first axis */
    alignas(64) double rows[ROWS_MAX][BLOCK]; /* the weights along the others */
    bool any_far;
} Stencils;

SPECIALISED int row_count(int axes) {
    return axes == 2 ? STENCIL : ROWS_MAX;
}

SPECIALISED int64_t row_start(const Lattice *lattice, int row) {
    return row % STENCIL * lattice->strides[1] + row / STENCIL * lattice->strides[2];
}

/* For the nodes -1, 0 and 1 around the place x in [-1/2, 1/2]. */
static inline void lagrange_weights(Real x, Real weights[STENCIL]) {
    const Real half = 0.5 * x;
    weights[0] = fmadd(half, x, -half);
    weights[1] = fmadd(-x, x, splat(1));
    weights[2] = fmadd(half, x, half);
}

/* Its sign is that which brings the point onto the lattice. */
static inline Real side_of(const Lattice *lattice, Complex z) {
    return lattice->folded ? z.im : splat(1);
}

/* Leaves the places along the axes, in cells from node 0, and returns which particles are near. */
SPECIALISED Bits locate(int axes, const Lattice *lattice, Planes block, int64_t i, Real *places) {
    const Complex x = load_point(block.x, i);
    const Real scale = splat(lattice->cells_per_r);
    Real position = magnitude(x.re), speed = magnitude(x.im);
    if (axes == 2) {
        places[0] = x.re * times_sign_of(scale, side_of(lattice, x));
        places[1] = x.im * times_sign_of(scale, side_of(lattice, x));
    } else {
        const Complex y = load_point(block.y, i);
        position = square_root(squared_norm((Complex){x.re, y.re}));
        const Real p = fmadd(x.re, x.im, y.re * y.im) / larger(position, splat(0x1p-500));
        const Real u = square_root(magnitude(fmadd(-p, p, squared_norm((Complex){x.im, y.im}))));
        speed = larger(magnitude(p), u);
        places[0] = p * scale;
        places[1] = fmadd(u, scale, splat(-0.5));
        places[2] = fmadd(position, scale, splat(-0.5));
    }
    return below(position, splat(lattice->limit[POSITION])) &
           below(speed, splat(lattice->limit[SPEED]));
}

/* The rows' weights are times `factor`, and times `weights` unless that is NULL. */
SPECIALISED void find_stencils(int axes, const Lattice *shared, Planes block, const double *weights,
                               double factor, Stencils *stencils) {
    const Lattice lattice = *shared;
    const int64_t first = lattice.origin - 1 - lattice.strides[1] - lattice.strides[2];
    Real farthest = splat(0);
    for (int64_t i = 0; i < block.x.count; i += LANES) {
        Real places[AXES_MAX], along[AXES_MAX][STENCIL], corner = splat((double)first);
        const Bits is_near = locate(axes, &lattice, block, i, places);
#pragma GCC unroll AXES_MAX
        for (int axis = 0; axis < axes; axis++) {
            const Real nearest = rounded(places[axis]);
            corner = fmadd(nearest, splat((double)lattice.strides[axis]), corner);
            places[axis] -= nearest;
            lagrange_weights(places[axis], along[axis]);
        }
        corner = choose(is_near, corner, splat((double)lattice.spare));
        store_bits(stencils->corners + i, as_bits(corner + ROUNDER) - as_bits(splat(ROUNDER)));
        store(stencils->across + i, places[0]);
        Real units = splat(factor);
        if (weights)
            units *= load(weights + i);
#pragma GCC unroll ROWS_MAX
        for (int row = 0; row < row_count(axes); row++)
            store(stencils->rows[row] + i, along[1][row % STENCIL] * units *
                                               (axes == 2 ? splat(1) : along[2][row / STENCIL]));
        farthest = larger(farthest, corner);
    }
    stencils->any_far = !all_below(farthest, splat((double)lattice.spare));
}

/* lagrange_weights along a row; the fourth is 0. */
static inline void row_weights(double x, Quad *weights) {
    static const Quad square = {0.5, -1, 0.5, 0};
    Quad slope = {-0.5, 0, 0.5, 0};
    *weights = (Quad){0, 1, 0, 0};
    add_product(&slope, x, &square);
    add_product(weights, x, &slope);
}

SPECIALISED void spread_block(int axes, const Stencils *stencils, int64_t count,
                              LatticeCharge *charge) {
    const Quad rounder = {ROUNDER, ROUNDER, ROUNDER, ROUNDER};
    uint8_t *const occupied = charge->occupied;
    uint64_t *rows[ROWS_MAX];
    for (int row = 0; row < row_count(axes); row++)
        rows[row] = charge->units + row_start(&charge->lattice, row);
#pragma GCC unroll 2
    for (int64_t i = 0; i < count; i++) {
        const uint64_t corner = stencils->corners[i];
        Quad along;
        row_weights(stencils->across[i], &along);
        occupied[corner] = 1;
#pragma GCC unroll ROWS_MAX
        for (int row = 0; row < row_count(axes); row++) {
            Quad part = rounder;
            add_product(&part, stencils->rows[row][i], &along);
            *(QuadBits *)(rows[row] + corner) += (QuadBits)part - (QuadBits)rounder;
        }
    }
}

enum { BLENDED = 8 }; /* values for each particle */

/* The visits to the lattice take long and leave the memory idle, so a later block is fetched then.
 */
SPECIALISED void fetch_ahead(int axes, Planes block, int64_t i) {
    for (int plane = 0; plane < axes - 1; plane++) {
        __builtin_prefetch((plane ? block.y : block.x).r + 2 * (int64_t)BLOCK + i, 0, 1);
        __builtin_prefetch((plane ? block.y : block.x).v + 2 * (int64_t)BLOCK + i, 0, 1);
    }
}

/* On the line this leaves the three points of a row, the middle one twice; otherwise the matrix. */
SPECIALISED void blend_rows(int axes, const Stencils *stencils, int64_t i,
                            const double *const *rows, Quad *result) {
    const int64_t values = axes == 2 ? 2 : 4, corner = values * (int64_t)stencils->corners[i];
    Quad sums[STENCIL], along;
#pragma GCC unroll STENCIL
    for (int k = 0; k < axes; k++) {
        sums[k] = stencils->rows[0][i] * *(const Quad *)(rows[0] + corner + values * k);
#pragma GCC unroll ROWS_MAX
        for (int row = 1; row < row_count(axes); row++)
            add_product(&sums[k], stencils->rows[row][i],
                        (const Quad *)(rows[row] + corner + values * k));
    }
    if (axes == 2) {
        result[0] = sums[0];
        result[1] = sums[1];
        return;
    }
    row_weights(stencils->across[i], &along);
    sums[0] *= along[0];
    add_product(&sums[0], along[1], &sums[1]);
    add_product(&sums[0], along[2], &sums[2]);
    *result = sums[0];
}

SPECIALISED void blend_block(int axes, const Stencils *stencils, Planes block,
                             const LatticeEnds *ends, double *blended) {
    const double *rows[ROWS_MAX];
    for (int row = 0; row < row_count(axes); row++)
        rows[row] = ends->table + (axes == 2 ? 2 : 4) * row_start(ends->lattice, row);
    for (int64_t i = 0; i < block.x.count; i += LANES) {
        fetch_ahead(axes, block, i);
#pragma GCC unroll LANES
        for (int64_t lane = 0; lane < LANES; lane++)
            blend_rows(axes, stencils, i + lane, rows, (Quad *)(blended + BLENDED * (i + lane)));
    }
}

/* Two of the blended values of each particle in a vector. */
static inline Complex blended_pair(const double *first) {
    static const uint64_t slots[] = {0, 8, 16, 24, 32, 40, 48, 56};
    Complex pair;
    load_lines(first, slots, &pair.re, &pair.im);
    return pair;
}

static inline void land_on_line(const Lattice *lattice, Points z, int64_t i, Real across,
                                const double *blended) {
    Real weights[STENCIL];
    lagrange_weights(across, weights);
    const Complex a = blended_pair(blended), b = blended_pair(blended + 2),
                  c = blended_pair(blended + 6);
    const Real r = fmadd(weights[2], c.re, fmadd(weights[1], b.re, weights[0] * a.re));
    const Real v = fmadd(weights[2], c.im, fmadd(weights[1], b.im, weights[0] * a.im));
    const Real side = side_of(lattice, load_point(z, i));
    store_point(z, i, (Complex){times_sign_of(r, side), times_sign_of(v, side)});
}

/* With a determinant of 1 the particle keeps its angular momentum. One far from that means a
 * stretch that is far too long, which is no reason to blow a particle up. */
static inline void land_by_matrix(Planes block, int64_t i, const double *blended) {
    const Complex first = blended_pair(blended), second = blended_pair(blended + 2);
    const Real determinant = fmadd(first.re, second.im, -(first.im * second.re));
    const Real factor = 1 / square_root(larger(determinant, splat(0.25)));
    for (int plane = 0; plane < 2; plane++) {
        const Points points = plane ? block.y : block.x;
        const Complex z = load_point(points, i);
        store_point(points, i,
                    (Complex){factor * fmadd(first.re, z.re, second.re * z.im),
                              factor * fmadd(first.im, z.re, second.im * z.im)});
    }
}
