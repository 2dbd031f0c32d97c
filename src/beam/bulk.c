#include "beam/bulk.h"

#include <math.h>
#include <string.h>

/* A norm's exponent and the first bit after it are its bin, within 2^-256 and 2^256. */
enum { BINS = 1024, BIN_SHIFT = 51, FIRST_BIN = 2 * 1023 - BINS / 2 };

static int bin_of(double norm) {
    uint64_t bits = 0;
    memcpy(&bits, &norm, sizeof bits);
    const int bin = (int)(bits >> BIN_SHIFT) - FIRST_BIN;
    return bin < 0 ? 0 : bin < BINS ? bin : BINS - 1;
}

static double end_of(int bin) {
    const uint64_t bits = (uint64_t)(bin + 1 + FIRST_BIN) << BIN_SHIFT;
    double norm = 0;
    memcpy(&norm, &bits, sizeof norm);
    return bin + 1 < BINS ? norm : INFINITY;
}

Status bulk_norm(const Beam *beam, Team *team, double *norm) {
    const double per_weight =
        charge_scale(beam->total, beam->largest_weight, false).units_per_weight;
    uint64_t units[BINS] = {0}, all = 0;
    for (int64_t i = 0, count = beam_count(beam); i < count; i++)
        units[bin_of(particle_norm(beam, i))] +=
            beam->weights ? (uint64_t)(int64_t)(fabs(beam->weights[i]) * per_weight) : 1;
    units[0] -= (uint64_t)beam_parked(beam);
    TRY(team_sum(team, units, BINS));
    for (int bin = 0; bin < BINS; bin++)
        all += units[bin];
    int last = BINS - 1;
    for (uint64_t beyond = units[last];
         last > 0 && (double)beyond <= NEGLIGIBLE_SHARE * (double)all;)
        beyond += units[--last];
    *norm = last > 0 ? 9 * end_of(last) : INFINITY;
    return OK;
}

void spread_add(SpreadSums *sums, const Particle *particle) {
    ExactSum *sum = sums->sums;
    exact_add(sum++, particle->w);
    exact_add(sum++, particle->w * particle->w);
    for (int k = 0; k < sums->coordinates; k++) {
        const double first = particle->w * (particle->z[k] * sums->scale);
        exact_add(sum++, first);
        for (int l = 0; l <= k; l++)
            exact_add(sum++, first * (particle->z[l] * sums->scale));
    }
}

static Spread spread_of(const SpreadSums *sums, const double *total) {
    Spread spread = {.count = total[1] > 0 ? total[0] * total[0] / total[1] : 0};
    const double per_weight = total[0] > 0 ? 1 / total[0] / sums->scale : 0;
    total += 2;
    for (int k = 0; k < sums->coordinates; k++) {
        spread.mean[k] = *total++ * per_weight;
        for (int l = 0; l <= k; l++)
            spread.second[k][l] = spread.second[l][k] =
                *total++ * per_weight / sums->scale - spread.mean[k] * spread.mean[l];
        spread.second[k][k] = fmax(spread.second[k][k], 0);
    }
    return spread;
}

Status spread_totals(Team *team, const SpreadSums *sums, int count, Spread *spreads) {
    _Static_assert(3 * SPREAD_SUMS <= EXACT_SUMS_MAX, "room for three");
    ExactSum joined[3][SPREAD_SUMS] = {{0}};
    double totals[3][SPREAD_SUMS];
    for (int i = 0; i < count; i++)
        memcpy(joined[i], sums[i].sums, sizeof joined[i]);
    TRY(exact_totals(team, (const ExactSum *)joined, count * SPREAD_SUMS, (double *)totals));
    for (int i = 0; i < count; i++)
        spreads[i] = spread_of(&sums[i], totals[i]);
    return OK;
}

Status bulk_spread(const Beam *beam, Team *team, double amplitude_max, Spread *spread) {
    double norm = 0;
    TRY(bulk_norm(beam, team, &norm));
    SpreadSums sums = {2 * beam->planes, .scale = unit_scale(fmin(sqrt(norm), amplitude_max))};
    for (int64_t i = 0; i < beam_count(beam); i++) {
        const Particle particle = beam_particle(beam, i);
        if (particle_norm(beam, i) <= norm)
            spread_add(&sums, &particle);
    }
    for (int k = 0; k < 2; k++) /* the weights, and their squares */
        sums.sums[k] -= (ExactSum)beam_parked(beam) * (int64_t)EXACT_ONE;
    return spread_totals(team, &sums, 1, spread);
}

double spread_emittance(const Spread *spread, int planes) {
    double sum = 0;
    for (int r = 0, v = 1; r < 2 * planes; r += 2, v += 2)
        sum += sqrt(fmax(spread->second[r][r] * spread->second[v][v] -
                             spread->second[r][v] * spread->second[r][v],
                         0));
    return sum / planes;
}

double spread_amplitude(const Spread *spread) {
    double sum = 0;
    for (int k = 0; k < COORDINATES_MAX; k++)
        sum += spread->second[k][k] + spread->mean[k] * spread->mean[k];
    return sqrt(sum);
}
