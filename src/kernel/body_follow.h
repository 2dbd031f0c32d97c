/* Part of body.h: the one pass over the particles of a run with markers. All that a stretch does to
 * a piece of the beam is done while that lies in the nearest cache. */
#pragma once

#include "kernel/body_lattice.h"
#include "kernel/body_summary.h"

enum { PIECE = 16 * BLOCK };

static inline Planes planes_slice(Planes all, int64_t start, int64_t most) {
    const int64_t count = min_count(most, all.x.count - start);
    return (Planes){points_slice(all.x, start, count), points_slice(all.y, start, count)};
}

/* `far_taken` counts the far particles so far. */
SPECIALISED void follow_block(int axes, Planes block, const LatticeEnds *ends, int64_t *far_taken) {
    Stencils stencils;
    alignas(64) double blended[BLENDED * BLOCK];
    find_stencils(axes, ends->lattice, block, NULL, 1, &stencils);
    blend_block(axes, &stencils, block, ends, blended);
    const Lattice lattice = *ends->lattice;
    for (int64_t i = 0; i < block.x.count; i += LANES)
        if (axes == 2)
            land_on_line(&lattice, block.x, i, load(stencils.across + i), blended + BLENDED * i);
        else
            land_by_matrix(block, i, blended + BLENDED * i);
    double *const coordinates[] = {block.x.r, block.x.v, block.y.r, block.y.v};
    for (int64_t i = 0; stencils.any_far && i < block.x.count; i++) {
        if ((int64_t)stencils.corners[i] != ends->lattice->spare)
            continue;
        for (int k = 0; k < 2 * (axes - 1); k++)
            coordinates[k][i] = ends->far[k][*far_taken];
        ++*far_taken;
    }
}

SPECIALISED void deposit_block(int axes, Planes block, int64_t start, const double *weights,
                               LatticeCharge *charge) {
    Stencils stencils;
    find_stencils(axes, &charge->lattice, block, weights ? weights + start : NULL,
                  charge->per_weight, &stencils);
    for (int64_t i = 0; stencils.any_far && i < block.x.count; i++)
        if ((int64_t)stencils.corners[i] == charge->lattice.spare &&
            charge->far_count++ < charge->far_capacity)
            charge->far[charge->far_count - 1] = start + i;
    spread_block(axes, &stencils, block.x.count, charge);
}

SPECIALISED void deposit_on_mesh(DepositKind kind, Planes block, int64_t start, Deposit *mesh) {
    Charges charges;
    for (int64_t i = 0; i < block.x.count; i += LANES)
        note_charge(kind, mesh, start, i,
                    squared_norm((Complex){load(block.x.r + i), load(block.y.r + i)}), &charges);
    add_block(kind, mesh, &charges, block.x.count);
}

static inline void summarise(int planes, Planes piece, const double *weights, Summary *summary) {
    for (int plane = 0; plane < planes; plane++) {
        const Points z = plane ? piece.y : piece.x;
        summary->norms[plane] = fmax(summary->norms[plane], largest_norm(z, NULL, INFINITY));
        if (summary->frame)
            power_sums(z, weights, summary->frame, &summary->planes[plane]);
    }
    if (summary->frame && planes == 2)
        cross_sums(piece.x, piece.y, weights, summary);
}

SPECIALISED void pass_over(int axes, Planes all, const double *weights, const LatticeEnds *ends,
                           Summary *summary, Deposit *mesh, LatticeCharge *charge) {
    int64_t far_taken = 0;
    for (int64_t first = 0; first < all.x.count; first += PIECE) {
        const int64_t end = min_count(first + PIECE, all.x.count);
        for (int64_t start = first; ends && start < end; start += BLOCK)
            follow_block(axes, planes_slice(all, start, BLOCK), ends, &far_taken);
        if (summary)
            summarise(axes - 1, planes_slice(all, first, PIECE), weights ? weights + first : NULL,
                      summary);
        for (int64_t start = first; axes == 3 && mesh && start < end; start += BLOCK)
            if (weights)
                deposit_on_mesh(DEPOSIT_WEIGHTED, planes_slice(all, start, BLOCK), start, mesh);
            else
                deposit_on_mesh(DEPOSIT_EQUAL, planes_slice(all, start, BLOCK), start, mesh);
        for (int64_t start = first; charge && start < end; start += BLOCK)
            deposit_block(axes, planes_slice(all, start, BLOCK), start, weights, charge);
    }
}

static void lattice_pass(Points z, const double *weights, const LatticeEnds *ends, Summary *summary,
                         Deposit *mesh, LatticeCharge *charge) {
    if ((ends ? ends->lattice : &charge->lattice)->axes == 2) {
        pass_over(2, (Planes){z, z}, weights, ends, summary, NULL, charge);
        return;
    }
    const int64_t plane = second_plane(z.count), count = z.count - plane;
    page_in_logarithm();
    pass_over(3, (Planes){points_slice(z, 0, count), points_slice(z, plane, count)}, weights, ends,
              summary, mesh, charge);
}
