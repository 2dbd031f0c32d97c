#include "kernel/deposit.h"

#include "base/array.h"
#include "base/exact_sum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The most that the kernel can round to an integer. */
enum { WEIGHT_BITS = 51 };

ChargeScale charge_scale(int64_t particles, double largest_weight, bool equal_weights) {
    int spare_bits = 63;
    for (int64_t rest = particles; rest > 0; rest >>= 1)
        spare_bits--;
    const int bits = (int)min_count(spare_bits, equal_weights ? FRACTION_BITS : WEIGHT_BITS);
    const double units_per_weight = ldexp(unit_scale(largest_weight), bits);
    return (ChargeScale){
        .fraction_bits = equal_weights ? bits : FRACTION_BITS,
        .units_per_weight = units_per_weight,
        .unit = equal_weights ? ldexp(largest_weight, -bits) : 1 / units_per_weight,
    };
}

Status deposit_create(Deposit *deposit, Grid grid, ChargeScale scale, const double *weights,
                      Error *error) {
    *deposit = (Deposit){.grid = grid, .scale = scale, .weights = weights};
    TRY(ALLOCATE(deposit->words, 2 * ((int64_t)grid.cells + 1), error));
    return ALLOCATE(deposit->nodes, grid.cells + 3, error);
}

void deposit_destroy(Deposit *deposit) {
    free(deposit->words);
    free(deposit->nodes);
    *deposit = (Deposit){0};
}

static void clear_words(Deposit *deposit) {
    memset(deposit->words, 0, 2 * ((size_t)deposit->grid.cells + 1) * sizeof *deposit->words);
    deposit->packed = 0;
}

void deposit_flush(Deposit *deposit) {
    const int bits = deposit->scale.fraction_bits, cells = deposit->grid.cells;
    const bool is_packed = !deposit->weights;
    uint64_t carried = 0;
    for (int64_t cell = 0; cell <= cells; cell++) {
        uint64_t all = deposit->words[2 * cell], outer = deposit->words[2 * cell + 1];
        if (is_packed) {
            all += outer;
            outer = (all & ((UINT64_C(1) << COUNT_SHIFT) - 1)) >> (FRACTION_BITS - bits);
            all = (all >> COUNT_SHIFT) << bits;
        }
        outer = cell < cells ? outer : all;
        deposit->nodes[cell] += carried + all - outer;
        carried = outer;
    }
    deposit->nodes[cells + 1] += carried;
    clear_words(deposit);
}

void deposit_clear(Deposit *deposit) {
    memset(deposit->nodes, 0, ((size_t)deposit->grid.cells + 3) * sizeof *deposit->nodes);
    if (deposit->packed > 0)
        clear_words(deposit);
}
