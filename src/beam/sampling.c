#include "beam/sampling.h"

#include "base/array.h"

#include <Random123/philox.h>
#include <math.h>

const char *sampling_choice(int index) {
    static const char *const names[] = {[SAMPLING_QUIET] = "quiet", [SAMPLING_RANDOM] = "random"};
    return index < LENGTH(names) ? names[index] : NULL;
}

static philox2x64_ctr_t random_words(uint64_t seed, uint64_t index) {
    return philox2x64(((philox2x64_ctr_t){{index, 0}}), ((philox2x64_key_t){{seed}}));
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

Sampler sampler_for(Sampling sampling, int64_t seed, int64_t total) {
    uint64_t stride = (uint64_t)((M_SQRT2 - 1) * (double)total);
    while (common_divisor(stride, (uint64_t)total) != 1)
        stride++;
    return (Sampler){sampling, (uint64_t)seed, (uint64_t)total, stride,
                     random_words((uint64_t)seed, 0).v[0]};
}

/* The quiet points are the golden lattice ((j + 1/2)/n, j/phi + shift). Index i takes point
 * j = i stride mod n, so that neighbours in memory fall in different cells (adds to one cell would
 * wait for each other), and every k-th particle is a fair sample of the beam. */
static void fill_quiet(const Sampler *sampler, int64_t first, Points u) {
    __extension__ typedef unsigned __int128 Wide;
    const uint64_t inverse_phi = UINT64_C(0x9e3779b97f4a7c15), total = sampler->total;
    uint64_t j = (uint64_t)((Wide)first * sampler->stride % total);
    for (int64_t i = 0; i < u.count; i++) {
        u.r[i] = ((double)(int64_t)j + 0.5) / (double)total;
        u.v[i] = open_unit(j * inverse_phi + sampler->shift);
        j += sampler->stride;
        j -= j < total ? 0 : total;
    }
}

static void fill_random(const Sampler *sampler, int64_t first, Points u) {
    for (int64_t i = 0; i < u.count; i++) {
        const philox2x64_ctr_t words = random_words(sampler->seed, (uint64_t)(first + i));
        u.r[i] = open_unit(words.v[0]);
        u.v[i] = open_unit(words.v[1]);
    }
}

void sampler_fill(const Sampler *sampler, int64_t first, Points u) {
    (sampler->sampling == SAMPLING_RANDOM ? fill_random : fill_quiet)(sampler, first, u);
}
