#include "base/exact_sum.h"

#include <float.h>
#include <math.h>

enum { LIMB_BITS = 32 };
__extension__ typedef unsigned __int128 Wide;

void exact_split(const ExactSum *sums, int count, uint64_t *limbs) {
    for (int i = 0; i < count; i++)
        for (int limb = 0; limb < LIMBS; limb++)
            limbs[i * LIMBS + limb] = (uint32_t)((Wide)sums[i] >> (limb * LIMB_BITS));
}

void exact_join(const uint64_t *limbs, int count, double *totals) {
    for (int i = 0; i < count; i++) {
        Wide total = 0;
        for (int limb = 0; limb < LIMBS; limb++)
            total += (Wide)limbs[i * LIMBS + limb] << (limb * LIMB_BITS);
        totals[i] = (double)(ExactSum)total / EXACT_ONE;
    }
}

Status exact_totals(Team *team, const ExactSum *sums, int count, double *totals) {
    uint64_t limbs[EXACT_SUMS_MAX * LIMBS];
    exact_split(sums, count, limbs);
    TRY(team_sum(team, limbs, count * LIMBS));
    exact_join(limbs, count, totals);
    return OK;
}

double unit_scale(double largest) {
    return ldexp(1.0, -1 - ilogb(fmax(largest, DBL_MIN)));
}
