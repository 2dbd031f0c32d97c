#include "beam/action.h"

#include <math.h>
#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

/* The bits of numbers from 0 on rise as those do. */
static uint64_t key_of(double r, double v, const PlaneMoments *m) {
    const double dr = r - m->r_mean, dv = v - m->v_mean;
    const double area = fabs(m->v_rms * m->v_rms * dr * dr - 2 * m->covariance * dr * dv +
                             m->r_rms * m->r_rms * dv * dv) /
                        m->emittance;
    uint64_t key = 0;
    memcpy(&key, &area, sizeof key);
    return key;
}

static void count_digit(uint64_t key, uint64_t found, int shift, uint64_t weight, uint64_t *units) {
    if (shift == 64 - DIGIT_BITS || key >> (shift + DIGIT_BITS) == found >> (shift + DIGIT_BITS))
        units[(key >> shift) % DIGITS] += weight;
}

/* The weight, in integers, for each value of the next digit among the keys that begin as `found`.
 */
static void weigh_digits(const Beam *plane, const PlaneMoments *moments, uint64_t found, int shift,
                         uint64_t units[DIGITS]) {
    const double per_weight =
        charge_scale(plane->total, plane->largest_weight, false).units_per_weight;
    memset(units, 0, DIGITS * sizeof *units);
    for (int64_t i = 0; i < beam_count(plane); i++)
        count_digit(key_of(plane->z.r[i], plane->z.v[i], moments), found, shift,
                    plane->weights ? (uint64_t)(plane->weights[i] * per_weight) : 1, units);
    count_digit(key_of(0, 0, moments), found, shift, -(uint64_t)beam_parked(plane), units);
}

/* A sort would move the particles between ranks; this finds the answer's bits a digit at a time. */
Status beam_emittance_holding(const Beam *plane, Team *team, const PlaneMoments *moments,
                              double share, double *emittance) {
    uint64_t found = 0, wanted = 0, units[DIGITS];
    *emittance = NAN;
    if (!(moments->emittance > 0))
        return OK;
    for (int shift = 64 - DIGIT_BITS; shift >= 0; shift -= DIGIT_BITS) {
        uint64_t digit = 0, all = 0;
        weigh_digits(plane, moments, found, shift, units);
        TRY(team_sum(team, units, DIGITS));
        for (int i = 0; i < DIGITS; i++)
            all += units[i];
        if (shift == 64 - DIGIT_BITS)
            wanted = (uint64_t)fmax(ceil(share * (double)all), 1);
        for (wanted = wanted < all ? wanted : all; digit + 1 < DIGITS && units[digit] < wanted;
             digit++)
            wanted -= units[digit];
        found |= digit << shift;
    }
    memcpy(emittance, &found, sizeof found);
    return OK;
}
