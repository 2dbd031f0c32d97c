#include "beam/sampling.h"

#include "base/array.h"
#include "base/portable_math.h"

#include <Random123/philox.h>
#include <math.h>

const char *sampling_choice(int index) {
    static const char *const names[] = {
        [SAMPLING_QUIET] = "quiet", [SAMPLING_RANDOM] = "random", [SAMPLING_TAILS] = "tails"};
    return index < LENGTH(names) ? names[index] : NULL;
}

static philox2x64_ctr_t random_words(uint64_t seed, int plane, uint64_t index) {
    return philox2x64(((philox2x64_ctr_t){{index, (uint64_t)plane}}), ((philox2x64_key_t){{seed}}));
}

static double open_unit(uint64_t word) {
    return ((double)(word >> 12) + 0.5) * 0x1p-52;
}

static uint64_t common_divisor(uint64_t a, uint64_t b) {
    while (b != 0) {
        const uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* The steps are fractions of 2^64: 1/phi for one plane, and for two the first powers of 1/x, where
 * x^4 = x + 1, which does for three dimensions what the golden ratio does for one. */
Sampler sampler_for(Sampling sampling, int64_t seed, int64_t total, int planes) {
    static const uint64_t steps[][3] = {
        {UINT64_C(0x9e3779b97f4a7c15)},
        {UINT64_C(0xd1b54a32d192ed03), UINT64_C(0xabc98388fb8fac03), UINT64_C(0x8cb92ba72f3d8dd7)}};
    Sampler sampler = {sampling, (uint64_t)seed, (uint64_t)total,
                       .stride = (uint64_t)((M_SQRT2 - 1) * (double)total)};
    while (common_divisor(sampler.stride, sampler.total) != 1)
        sampler.stride++;
    for (int k = 0; k < 3; k++) {
        sampler.steps[k] = steps[planes - 1][k];
        sampler.shifts[k] = random_words(sampler.seed, 0, (uint64_t)k).v[0];
    }
    return sampler;
}

/* The quiet points are the lattice ((j + 1/2)/n, j step + shift, ...). Index i takes point
 * j = i stride mod n, so that neighbours in memory fall in different cells (adds to one cell would
 * wait for each other), and every k-th particle is a fair sample of the beam. */
static void fill_quiet(const Sampler *sampler, int plane, int64_t first, Points u) {
    __extension__ typedef unsigned __int128 Wide;
    const uint64_t total = sampler->total, *steps = sampler->steps, *shifts = sampler->shifts;
    const int last = 2 * plane;
    uint64_t j = (uint64_t)((Wide)first * sampler->stride % total);
    for (int64_t i = 0; i < u.count; i++) {
        u.r[i] = plane == 0 ? ((double)(int64_t)j + 0.5) / (double)total
                            : open_unit(j * steps[1] + shifts[1]);
        u.v[i] = open_unit(j * steps[last] + shifts[last]);
        j += sampler->stride;
        j -= j < total ? 0 : total;
    }
}

static void fill_random(const Sampler *sampler, int plane, int64_t first, Points u) {
    for (int64_t i = 0; i < u.count; i++) {
        const philox2x64_ctr_t words = random_words(sampler->seed, plane, (uint64_t)(first + i));
        u.r[i] = open_unit(words.v[0]);
        u.v[i] = open_unit(words.v[1]);
    }
}

void sampler_fill(const Sampler *sampler, int plane, int64_t first, Points u) {
    (sampler->sampling == SAMPLING_RANDOM ? fill_random : fill_quiet)(sampler, plane, first, u);
}

/* A Gaussian beam makes half the squared amplitude of a plane, J, from the point exp(-J). The
 * density of J is exp(-J) in one plane, and that of the sum J exp(-J) in two. */
void spread_into_tails(const Points *planes, int plane_count, double *weights) {
    const double reach = plane_count == 1 ? 27.64 : 31.11; /* beyond lies a share of 1e-12 */
    for (int64_t i = 0; i < planes[0].count; i++) {
        const double both = reach * planes[0].r[i];
        const double second = plane_count == 2 ? both * planes[1].r[i] : 0;
        weights[i] = (plane_count == 2 ? both : 1) * portable_exp(-both);
        planes[0].r[i] = portable_exp(second - both);
        if (plane_count == 2)
            planes[1].r[i] = portable_exp(-second);
    }
}
