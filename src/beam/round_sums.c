#include "beam/round_sums.h"

#include "base/array.h"
#include "base/portable_math.h"

#include <math.h>
#include <stdlib.h>

enum { WEIGHT, ANGULAR_MOMENTUM, XY, OUTSIDE, OUTSIDE_LOG, SUMS };
static const double LOG_SCALE = 0x1p-10; /* brings any logarithm of a double below 1 */

Status round_sums(const Beam *beam, Team *team, double amplitude_max, double r_max,
                  RoundSums *sums) {
    const Points x = beam_plane(beam, 0).z, y = beam_plane(beam, 1).z;
    const double area_scale = unit_scale(amplitude_max * amplitude_max);
    const double weight_scale = unit_scale(beam->largest_weight);
    double largest = 0, totals[SUMS];
    ExactSum exact[SUMS] = {0};
    for (int64_t i = 0; i < x.count; i++) {
        const double w = beam_weight(beam, i) * weight_scale, s = x.r[i] * x.r[i] + y.r[i] * y.r[i];
        largest = s > largest ? s : largest;
        exact_add(&exact[WEIGHT], w);
        exact_add(&exact[ANGULAR_MOMENTUM], w * ((x.r[i] * y.v[i] - y.r[i] * x.v[i]) * area_scale));
        exact_add(&exact[XY], w * (x.r[i] * y.r[i] * area_scale));
        if (s >= r_max * r_max) {
            exact_add(&exact[OUTSIDE], 1);
            exact_add(&exact[OUTSIDE_LOG], w * portable_log(s) / 2 * LOG_SCALE);
        }
    }
    TRY(team_max(team, &largest, 1));
    TRY(exact_totals(team, exact, SUMS, totals));
    *sums = (RoundSums){.radius_max = sqrt(largest),
                        .angular_momentum = totals[ANGULAR_MOMENTUM] / area_scale / weight_scale,
                        .xy = totals[WEIGHT] > 0 ? totals[XY] / totals[WEIGHT] / area_scale : 0,
                        .outside = (int64_t)totals[OUTSIDE],
                        .outside_log = totals[OUTSIDE_LOG] / LOG_SCALE / weight_scale};
    return OK;
}

static void count_by_radius(const Beam *beam, double per_length, int count, uint64_t *units) {
    const Points x = beam_plane(beam, 0).z, y = beam_plane(beam, 1).z;
    const double per_weight =
        charge_scale(beam->total, beam->largest_weight, false).units_per_weight;
    for (int64_t i = 0; i < x.count; i++) {
        const double place = sqrt(x.r[i] * x.r[i] + y.r[i] * y.r[i]) * per_length;
        units[place < count ? (int)place : count - 1] +=
            beam->weights ? (uint64_t)llrint(beam->weights[i] * per_weight) : 1;
    }
}

Status round_share_beyond(const Beam *beam, Team *team, double extent, int count, double *shares) {
    uint64_t *units = NULL;
    Status status = team_agree(team, ALLOCATE(units, count + 1, &team->error));
    if (status == OK) {
        count_by_radius(beam, count / extent, count, units);
        status = team_sum(team, units, count);
    }
    for (int j = count - 1; status == OK && j >= 0; j--)
        units[j] += units[j + 1];
    for (int j = 0; status == OK && j < count; j++)
        shares[j] = (double)units[j] / (double)units[0];
    free(units);
    return status;
}
