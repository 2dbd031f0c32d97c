/* Part of body.h: between a block of a round beam's particles and its lattice. */
#pragma once

#include "kernel/body_lattice.h"

enum { TILE_SHIFT = 32 };

/* A block's radial velocity, tangential speed and radius, in the order of the lattice's axes. */
typedef struct {
    alignas(64) double along[AXES_MAX][BLOCK];
} Polar;

/* Each root waits for the one before. In loops of their own, those of many particles overlap. */
static inline void find_polar(Planes block, Polar *polar) {
    for (int64_t i = 0; i < block.x.count; i += LANES)
        store(polar->along[2] + i,
              square_root(squared_norm((Complex){load(block.x.r + i), load(block.y.r + i)})));
    for (int64_t i = 0; i < block.x.count; i += LANES) {
        const Complex x = load_point(block.x, i), y = load_point(block.y, i);
        store(polar->along[0] + i,
              fmadd(x.re, x.im, y.re * y.im) / larger(load(polar->along[2] + i), splat(0x1p-500)));
    }
    for (int64_t i = 0; i < block.x.count; i += LANES) {
        const Real p = load(polar->along[0] + i);
        const Real speed = squared_norm((Complex){load(block.x.v + i), load(block.y.v + i)});
        store(polar->along[1] + i, square_root(magnitude(fmadd(-p, p, speed))));
    }
}

/* Which box of so many corners holds this one. */
static inline Real box_of(Real corner, double side) {
    return rounded(fmadd(corner, splat(1 / side), splat((1 - side) / 2 / side)));
}

/* The corner of a particle: its node, or its word among the strips. In small tiles it is counted in
 * its tile, whose number stands above TILE_SHIFT. Leaves the offsets from the nearest node in
 * `places`. */
SPECIALISED Real find_corner(TileKind kind, const Lattice *lattice, Real places[AXES_MAX]) {
    const Tiling *tiling = &lattice->tiling;
    const int64_t *strides = kind == SMALL_TILES ? SMALL_TILE.strides
                             : kind == STRIPS    ? tiling->strides
                                                 : lattice->strides;
    Real corner = splat(0);
#pragma GCC unroll AXES_MAX
    for (int axis = 0; axis < AXES_MAX; axis++) {
        const Real nearest = rounded(places[axis]);
        const Real along = nearest + (double)(lattice->below[axis] - 1);
        const double stride = (double)strides[axis], side = (double)SMALL_TILE.corners[axis];
        places[axis] -= nearest;
        corner = axis == 0 ? along : fmadd(along, splat(stride), corner);
        if (kind == STRIPS && axis == 0)
            corner = fmadd(box_of(along, STRIP_CORNERS),
                           splat((double)(tiling->words - STRIP_CORNERS)), corner);
        if (kind == SMALL_TILES)
            corner =
                fmadd(box_of(along, side),
                      splat((double)(tiling->apart[axis] << TILE_SHIFT) - side * stride), corner);
    }
    return corner;
}

SPECIALISED uint64_t far_corner(TileKind kind, const Lattice *lattice) {
    const Tiling *tiling = &lattice->tiling;
    return (uint64_t)(kind == SMALL_TILES ? tiling->count << TILE_SHIFT
                      : kind == STRIPS    ? tiling->count * tiling->words
                                          : lattice->spare);
}

/* As find_line_stencils. */
SPECIALISED bool find_round_stencils(TileKind kind, const Lattice *shared, Planes block,
                                     const double *weights, double factor, Stencils *stencils) {
    const Lattice lattice = *shared;
    const Real scale = splat(lattice.cells_per_r), far = splat((double)far_corner(kind, shared));
    Real farthest = splat(0);
    Polar polar;
    find_polar(block, &polar);
    for (int64_t i = 0; i < block.x.count; i += LANES) {
        const Real p = load(polar.along[0] + i), u = load(polar.along[1] + i),
                   r = load(polar.along[2] + i);
        const Bits is_near = below(r, splat(lattice.limit[POSITION])) &
                             below(larger(magnitude(p), u), splat(lattice.limit[SPEED]));
        Real places[] = {p * scale, fmadd(u, scale, splat(-0.5)), fmadd(r, scale, splat(-0.5))};
        const Real corner = choose(is_near, find_corner(kind, &lattice, places), far);
        store_bits(stencils->corners + i, as_integer(corner));
        weigh_rows(3, places, factor * weights_at(weights, i), i, stencils);
        farthest = larger(farthest, corner);
    }
    return !all_below(farthest, far);
}

enum { PARTICLES_AHEAD = 4 };

/* A stencil's entries lie on 18 lines of the cache, and few of those are in the nearest one. */
SPECIALISED void fetch_stencil(const double *const *rows, uint64_t corner) {
#pragma GCC unroll ROWS_MAX
    for (int row = 0; row < ROWS_MAX; row++) {
        __builtin_prefetch(rows[row] + 4 * corner);
        __builtin_prefetch(rows[row] + 4 * (corner + STENCIL - 1));
    }
}

/* It needs all registers, and so is a function of its own. */
__attribute__((noinline)) static void blend_matrices(const Planes *block, const LatticeEnds *ends,
                                                     const Stencils *stencils, double *matrices) {
    const int64_t count = block->x.count, padded = (count + LANES - 1) / LANES * LANES;
    const double *rows[ROWS_MAX];
    find_rows(3, ends, rows);
    for (int64_t i = 0; i < padded; i++) {
        if (i % ARRAY_PAD == 0) {
            fetch_ahead(block->x, i);
            fetch_ahead(block->y, i);
        }
        if (i + PARTICLES_AHEAD < count)
            fetch_stencil(rows, stencils->corners[i + PARTICLES_AHEAD]);
        blend_rows(3, stencils, i, rows, (Quad *)(matrices + 4 * i));
    }
}

/* `far_taken` counts the far particles so far. */
static inline void follow_round(Planes block, const LatticeEnds *ends, int64_t *far_taken) {
    const int64_t count = block.x.count;
    alignas(64) double matrices[4 * BLOCK];
    Stencils stencils;
    const bool any_far = find_round_stencils(ONE_TILE, ends->lattice, block, NULL, 1, &stencils);
    blend_matrices(&block, ends, &stencils, matrices);
    for (int64_t i = 0; i < count; i += LANES)
        land_by_matrix(block, i, matrices + 4 * i);
    for (int64_t i = 0; any_far && i < count; i++)
        if (stencils.corners[i] == far_corner(ONE_TILE, ends->lattice))
            land_far(3, block, i, ends, far_taken);
}

/* Turns each corner in a tile into its word among the charge's units. */
static inline void find_slots(Stencils *stencils, int64_t count, LatticeCharge *charge) {
    const int32_t *slots = charge->slots;
    for (int64_t i = 0; i < count; i++) {
        const uint64_t tile = stencils->corners[i] >> TILE_SHIFT;
        const int64_t start = __builtin_expect(slots[tile] > 0, 1)
                                  ? (slots[tile] - 1) * SMALL_TILE.words
                                  : tile_start(charge, tile);
        stencils->corners[i] = (uint64_t)start + (uint32_t)stencils->corners[i];
    }
}

/* `start` is the index of the block's first particle, and `weights` are the whole beam's. */
SPECIALISED void deposit_round(TileKind kind, Planes block, int64_t start, const double *weights,
                               LatticeCharge *charge) {
    Stencils stencils;
    const bool any_far =
        find_round_stencils(kind, &charge->lattice, block, weights ? weights + start : NULL,
                            charge->per_weight, &stencils);
    for (int64_t i = 0; any_far && i < block.x.count; i++)
        if (stencils.corners[i] == far_corner(kind, &charge->lattice))
            list_far(charge, start + i);
    if (kind == SMALL_TILES)
        find_slots(&stencils, block.x.count, charge);
    spread_round(&stencils, block.x.count, charge);
}
