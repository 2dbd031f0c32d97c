/* Part of body.h: the one pass over the particles of a run with markers. All that a stretch does to
 * a piece of the beam is done while that lies in the nearest cache. */
#pragma once

#include "kernel/body_round_lattice.h"
#include "kernel/body_summary.h"

enum { PIECE = 16 * BLOCK };

static inline Planes planes_slice(Planes all, int64_t start, int64_t most) {
    const int64_t count = min_count(most, all.x.count - start);
    return (Planes){points_slice(all.x, start, count), points_slice(all.y, start, count)};
}

/* `far_taken` counts the far particles so far. */
static inline void follow_on_line(Points block, const LatticeEnds *ends, int64_t *far_taken) {
    enum { BLENDED = 8 }; /* values for each particle */
    const Lattice lattice = *ends->lattice;
    const double *rows[ROWS_MAX];
    alignas(64) double blended[BLENDED * BLOCK];
    Stencils stencils;
    const bool any_far = find_line_stencils(&lattice, block, NULL, 1, &stencils);
    find_rows(2, ends, rows);
    for (int64_t i = 0; i < block.count; i += LANES) {
        fetch_ahead(block, i);
#pragma GCC unroll LANES
        for (int64_t lane = 0; lane < LANES; lane++)
            blend_rows(2, &stencils, i + lane, rows, (Quad *)(blended + BLENDED * (i + lane)));
    }
    for (int64_t i = 0; i < block.count; i += LANES)
        land_on_line(&lattice, block, i, load(stencils.across + i), blended + BLENDED * i);
    for (int64_t i = 0; any_far && i < block.count; i++)
        if ((int64_t)stencils.corners[i] == lattice.spare)
            land_far(2, (Planes){block, block}, i, ends, far_taken);
}

static inline void deposit_on_line(Points block, int64_t start, const double *weights,
                                   LatticeCharge *charge) {
    Stencils stencils;
    const bool any_far = find_line_stencils(
        &charge->lattice, block, weights ? weights + start : NULL, charge->per_weight, &stencils);
    for (int64_t i = 0; any_far && i < block.count; i++)
        if ((int64_t)stencils.corners[i] == charge->lattice.spare)
            list_far(charge, start + i);
    spread_block(2, &charge->lattice.tiling, &stencils, block.count, charge);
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

static void pass_on_line(Planes all, const double *weights, const LatticeEnds *ends,
                         Summary *summary, LatticeCharge *charge) {
    int64_t far_taken = 0;
    for (int64_t first = 0; first < all.x.count; first += PIECE) {
        const int64_t end = min_count(first + PIECE, all.x.count);
        for (int64_t start = first; ends && start < end; start += BLOCK)
            follow_on_line(planes_slice(all, start, BLOCK).x, ends, &far_taken);
        if (summary)
            summarise(1, planes_slice(all, first, PIECE), weights ? weights + first : NULL,
                      summary);
        for (int64_t start = first; charge && start < end; start += BLOCK)
            deposit_on_line(planes_slice(all, start, BLOCK).x, start, weights, charge);
    }
}

static void pass_of_round_beam(Planes all, const double *weights, const LatticeEnds *ends,
                               Summary *summary, Deposit *mesh, LatticeCharge *charge) {
    int64_t far_taken = 0;
    for (int64_t first = 0; first < all.x.count; first += PIECE) {
        const int64_t end = min_count(first + PIECE, all.x.count);
        for (int64_t start = first; ends && start < end; start += BLOCK)
            follow_round(planes_slice(all, start, BLOCK), ends, &far_taken);
        if (summary)
            summarise(2, planes_slice(all, first, PIECE), weights ? weights + first : NULL,
                      summary);
        for (int64_t start = first; mesh && start < end; start += BLOCK)
            if (weights)
                deposit_on_mesh(DEPOSIT_WEIGHTED, planes_slice(all, start, BLOCK), start, mesh);
            else
                deposit_on_mesh(DEPOSIT_EQUAL, planes_slice(all, start, BLOCK), start, mesh);
        for (int64_t start = first; charge && start < end; start += BLOCK)
            if (charge->lattice.tiling.count > 1)
                deposit_round(true, planes_slice(all, start, BLOCK), start, weights, charge);
            else
                deposit_round(false, planes_slice(all, start, BLOCK), start, weights, charge);
    }
}

static void lattice_pass(Points z, const double *weights, const LatticeEnds *ends, Summary *summary,
                         Deposit *mesh, LatticeCharge *charge) {
    if (charge && charge->lattice.tiling.count == 1)
        (void)tile_start(charge, 0); /* it is 0, so the corners need no offset */
    if ((ends ? ends->lattice : &charge->lattice)->axes == 2) {
        pass_on_line((Planes){z, z}, weights, ends, summary, charge);
        return;
    }
    const int64_t plane = second_plane(z.count), count = z.count - plane;
    page_in_logarithm();
    pass_of_round_beam((Planes){points_slice(z, 0, count), points_slice(z, plane, count)}, weights,
                       ends, summary, mesh, charge);
}
