#include "beam/distribution.h"

#include "base/array.h"

#include <math.h>

/* Each function maps a block of points of the unit square onto its beam, in place. */

/* Takes r for the square of the distance from the centre, and v for the turns around it. */
static void onto_ellipse(const Kernel *kernel, double r_axis, double v_axis, Points u) {
    _Alignas(64) double angles[SAMPLE_BLOCK] = {0};
    for (int64_t i = 0; i < u.count; i++) {
        angles[i] = -2 * M_PI * u.v[i];
        u.r[i] = sqrt(u.r[i]);
        u.v[i] = 0;
    }
    kernel->turn(u, angles);
    for (int64_t i = 0; i < u.count; i++) {
        u.r[i] *= r_axis;
        u.v[i] *= v_axis;
    }
}

static void semi_gaussian(const BeamShape *shape, const Kernel *kernel, Points u) {
    kernel->normal_quantile(u.count, u.v);
    for (int64_t i = 0; i < u.count; i++) {
        u.r[i] = shape->radius * (2 * u.r[i] - 1);
        u.v[i] *= shape->vth;
    }
}

static void gaussian(const BeamShape *shape, const Kernel *kernel, Points u) {
    kernel->logarithm(u.count, u.r);
    for (int64_t i = 0; i < u.count; i++)
        u.r[i] *= -2;
    onto_ellipse(kernel, shape->radius / 2, shape->vth, u);
}

static void waterbag(const BeamShape *shape, const Kernel *kernel, Points u) {
    onto_ellipse(kernel, shape->radius, 2 * shape->vth, u);
}

static double kv_frequency_squared(const BeamShape *shape) {
    return 1 - shape->eps * shape->charge / (4 * shape->radius);
}

/* The shadow of a uniformly covered hemisphere, on which the height is uniform too. */
static void kv(const BeamShape *shape, const Kernel *kernel, Points u) {
    for (int64_t i = 0; i < u.count; i++)
        u.r[i] = 1 - u.r[i] * u.r[i];
    onto_ellipse(kernel, shape->radius, shape->radius * sqrt(kv_frequency_squared(shape)), u);
}

static const struct {
    const char *name;
    void (*from_unit_square)(const BeamShape *shape, const Kernel *kernel, Points u);
} distributions[] = {
    {"semi_gaussian", semi_gaussian},
    {"gaussian", gaussian},
    {"waterbag", waterbag},
    {"kv", kv},
};

const char *distribution_choice(int index) {
    return index < LENGTH(distributions) ? distributions[index].name : NULL;
}

Status distribution_check(const BeamShape *shape, Error *error) {
    if (shape->tracers >= shape->particles)
        return FAIL(error, BAD_INPUT, "-tracers counts among -particles, and must be fewer");
    if (distributions[shape->distribution].from_unit_square != kv ||
        kv_frequency_squared(shape) > 0)
        return OK;
    return FAIL(error, BAD_INPUT,
                "-beam kv has no stationary state unless eps * beam_charge < 4 * beam_radius; "
                "lower -eps or -beam_charge");
}

/* Blocks are made aside, so that the padding of the beam's arrays stays zero. */
static void sample_range(const BeamShape *shape, const Sampler samplers[2], const Kernel *kernel,
                         int64_t start, int64_t end, Beam *beam) {
    _Alignas(64) double r[SAMPLE_BLOCK] = {0}, v[SAMPLE_BLOCK] = {0};
    const double weight = shape->charge / (double)(shape->particles - shape->tracers);
    for (Points block = {0, r, v}; start < end; start += block.count) {
        const int64_t id = beam->first + start;
        const bool traces = id < shape->tracers;
        block.count = min_count(SAMPLE_BLOCK, traces ? min_count(end - start, shape->tracers - id) : end - start);
        sampler_fill(&samplers[traces], traces ? id : id - shape->tracers, block);
        distributions[shape->distribution].from_unit_square(shape, kernel, block);
        points_copy(block, points_slice(beam->z, start, block.count));
        for (int64_t i = 0; beam->weights && i < block.count; i++)
            beam->weights[start + i] = traces ? 0 : weight;
    }
}

Status distribution_sample(const BeamShape *shape, const Kernel *kernel, Team *team, Beam *beam) {
    enum { RANGE = 1 << 16, SUBSTEPS_TO_SAMPLE = 16 };
    const Sampler samplers[] = {
        sampler_for(shape->sampling, shape->seed, shape->particles - shape->tracers),
        sampler_for(shape->sampling, shape->seed, shape->tracers)};
    for (int64_t start = 0; start < beam->largest_share; start += RANGE) {
        sample_range(shape, samplers, kernel, start, min_count(start + RANGE, beam->z.count), beam);
        TRY(team_pace(team, (int64_t)RANGE * SUBSTEPS_TO_SAMPLE));
        if (team->stopping)
            return STOPPED;
    }
    return OK;
}
