#include "base/exact_sum.h"

#include <float.h>
#include <math.h>

/* MPI has no 128-bit sum. Limbs of 32 bits in 64-bit words leave room for the carries. */
enum { LIMBS = 4, LIMB_BITS = 32 };
__extension__ typedef unsigned __int128 Wide;

Status exact_totals(Team *team, const ExactSum *sums, int count, double *totals) {
    uint64_t limbs[EXACT_SUMS_MAX * LIMBS];
    for (int i = 0; i < count; i++)
        for (int limb = 0; limb < LIMBS; limb++)
            limbs[i * LIMBS + limb] = (uint32_t)((Wide)sums[i] >> (limb * LIMB_BITS));
    TRY(team_sum(team, limbs, count * LIMBS));
    for (int i = 0; i < count; i++) {
        Wide total = 0;
        for (int limb = 0; limb < LIMBS; limb++)
            total += (Wide)limbs[i * LIMBS + limb] << (limb * LIMB_BITS);
        totals[i] = (double)(ExactSum)total / EXACT_ONE;
    }
    return OK;
}

double unit_scale(double largest) {
    return ldexp(1.0, -1 - ilogb(fmax(largest, DBL_MIN)));
}
