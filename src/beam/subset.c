#include "beam/subset.h"

#include "beam/losses.h"
#include "beam/moments.h"

#include <math.h>

Status subset_create(Beam *subset, const Beam *beam, int64_t stride, Team *team) {
    const int64_t count =
        strided_count(beam->first + beam_count(beam), stride) - strided_count(beam->first, stride);
    const double largest_weight = subset->largest_weight;
    beam_destroy(subset);
    TRY(beam_create(subset, team, count, beam->planes, beam->weights != NULL));
    subset->largest_weight = largest_weight;
    return OK;
}

/* The place in the beam's arrays of the subset's particle i. */
static int64_t place_in(const Beam *beam, const Beam *subset, int64_t stride, int64_t i) {
    return (subset->first + i) * stride - beam->first;
}

static Status copy_losses(Beam *subset, const Beam *beam, int64_t stride, Team *team) {
    for (int64_t i = 0; i < beam->lost.count; i++) {
        const Loss *loss = &beam->lost.list[i];
        const int64_t id = beam->first + loss->index, index = id / stride - subset->first;
        if (id % stride != 0)
            continue;
        beam_set(subset, index, &loss->particle);
        beam_lose(subset, index, loss->time, loss->particle.z);
    }
    return beam->lost_total > 0 ? beam_tally_losses(subset, team, &(LossTally){0}) : OK;
}

Status subset_fill(Beam *subset, const Beam *beam, int64_t stride, Team *team) {
    for (int k = 0; k < 2 * beam->planes; k++) {
        const double *from = beam_coordinate(beam, k);
        double *to = beam_coordinate(subset, k);
        for (int64_t i = 0; i < beam_count(subset); i++)
            to[i] = from[place_in(beam, subset, stride, i)];
    }
    for (int64_t i = 0; subset->weights && i < beam_count(subset); i++)
        subset->weights[i] = beam->weights[place_in(beam, subset, stride, i)];
    subset->largest_weight = beam->largest_weight;
    TRY(copy_losses(subset, beam, stride, team));
    double whole = 0, part = 0;
    TRY(beam_charge(beam, team, &whole));
    TRY(beam_charge(subset, team, &part));
    const double factor = part > 0 ? whole / part : 1;
    subset->largest_weight *= factor;
    for (int64_t i = 0; subset->weights && i < beam_count(subset); i++)
        subset->weights[i] *= factor;
    for (int64_t i = 0; i < subset->lost.count; i++)
        subset->lost.list[i].particle.w *= factor;
    return OK;
}

Status subset_bias(const Beam *subset, const Beam *beam, Team *team, double *bias) {
    enum { RADII = 512 };
    double bulk = 0, shares[2][RADII];
    Spread spread;
    TRY(bulk_norm(beam, team, &bulk));
    *bias = 0;
    if (isinf(bulk))
        return OK;
    TRY(bulk_spread(subset, team, INFINITY, &spread));
    for (int k = 0; k <= 2 * beam->planes; k++) { /* each coordinate, and then the first plane */
        const int first = k % (2 * beam->planes), second = k == first ? k : 1;
        const Beam pairs[] = {beam_pair(beam, first, second), beam_pair(subset, first, second)};
        for (int i = 0; i < 2; i++)
            TRY(beam_share_beyond(&pairs[i], team, sqrt(bulk) / 2, RADII, shares[i]));
        for (int j = 0; j < RADII; j++)
            *bias = fmax(*bias, fabs(shares[0][j] - shares[1][j]) * sqrt(spread.count));
    }
    *bias = spread.count > 0 ? *bias : INFINITY;
    return OK;
}

Status subset_compare(const Beam *subset, const Beam *beam, int64_t stride, double amplitude_max,
                      double bulk, Team *team, Comparison *comparison) {
    /* Each costs a miss of the cache, and 2^15 of them give the distance well enough. */
    const int64_t every = min_count(subset->total >> 15, 30) | 1;
    const SpreadSums empty = {2 * beam->planes,
                              .scale = unit_scale(2 * fmin(amplitude_max, sqrt(bulk)))};
    const bool has_losses = subset->lost_total > 0 || beam->lost_total > 0;
    SpreadSums sums[] = {empty, empty, empty};
    for (int64_t i = strided_count(subset->first, every) * every - subset->first;
         i < beam_count(subset); i += every) {
        const int64_t place = place_in(beam, subset, stride, i);
        Particle own = beam_particle(subset, i);
        const Particle other = beam_particle(beam, place);
        if (particle_norm(subset, i) > bulk || particle_norm(beam, place) > bulk)
            continue;
        if (has_losses && (beam_has_at_origin(subset, i) || beam_has_at_origin(beam, place)))
            continue;
        spread_add(&sums[0], &own);
        spread_add(&sums[1], &other);
        for (int k = 0; k < COORDINATES_MAX; k++)
            own.z[k] -= other.z[k];
        spread_add(&sums[2], &own);
    }
    Spread spreads[LENGTH(sums)];
    TRY(spread_totals(team, sums, LENGTH(sums), spreads));
    *comparison = (Comparison){spreads[0], spreads[1], spreads[2]};
    return OK;
}

/* It takes a round ellipse with the rms axes 1 to that of the plane. */
static Matrix from_unit_circle(const Spread *spread, int k) {
    const double size = sqrt(spread->second[k][k]), slope = spread->second[k][k + 1] / size;
    return (Matrix){size, 0, slope, sqrt(spread->second[k + 1][k + 1] - slope * slope)};
}

void subset_match(Beam *subset, const Spread *own, const Spread *wanted) {
    for (int k = 0; k < 2 * subset->planes; k += 2) {
        const Matrix from = from_unit_circle(own, k), to = from_unit_circle(wanted, k);
        if (!(from.vv > 1e-6 * from.xx && to.vv > 1e-6 * to.xx))
            continue;
        const double stretch = to.xx / from.xx, squeeze = to.vv / from.vv;
        const double shear = (to.vx - squeeze * from.vx) / from.xx;
        const Points z = beam_pair(subset, k, k + 1).z;
        for (int64_t i = 0; i < z.count; i++) {
            const double r = z.r[i] - own->mean[k], v = z.v[i] - own->mean[k + 1];
            z.r[i] = wanted->mean[k] + stretch * r;
            z.v[i] = wanted->mean[k + 1] + shear * r + squeeze * v;
        }
    }
}
