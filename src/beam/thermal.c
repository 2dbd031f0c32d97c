/* The density is exp(-psi), where in the units of the Debye length
 *
 *     psi'' + psi' / t = 1 - (1 - d) exp(-psi),
 *
 * and d is the share of the focusing that the space charge leaves on the axis. Then
 * 1 - eta^2 = (1 - d) Q / <t^2>, with Q the integral of exp(-psi) t.
 */
#include "beam/thermal.h"

#include "base/portable_math.h"

#include <stdlib.h>

enum { NODES_MAX = 16384 };
static const double STEP = 0.02, PSI_MAX = 45, LEAST_LOG_D = -280;

typedef struct {
    double psi, slope;
} Potential;

static Potential rate(Potential p, double t, double d) {
    const double source = d - (1 - d) * portable_expm1(-p.psi);
    return (Potential){p.slope, t > 0 ? source - p.slope / t : source / 2};
}

static Potential moved(Potential p, Potential by, double h) {
    return (Potential){p.psi + h * by.psi, p.slope + h * by.slope};
}

static Potential rk4_step(Potential p, double t, double d) {
    const Potential a = rate(p, t, d), b = rate(moved(p, a, STEP / 2), t + STEP / 2, d);
    const Potential c = rate(moved(p, b, STEP / 2), t + STEP / 2, d);
    const Potential e = rate(moved(p, c, STEP), t + STEP, d);
    return moved(moved(moved(moved(p, a, STEP / 6), b, STEP / 3), c, STEP / 3), e, STEP / 6);
}

/* Fills the profile for this d, and returns its eta^2. */
static double solve(ThermalProfile *profile, double d) {
    double *density = profile->depth, *square = profile->radius_squared;
    int count = 0;
    for (Potential p = {0, 0}; count < NODES_MAX && p.psi < PSI_MAX; count++) {
        density[count] = portable_exp(-p.psi);
        square[count] = STEP * count * STEP * count;
        p = rk4_step(p, STEP * count, d);
    }
    double beyond = density[count - 1], moment = 0, outer = density[count - 1];
    for (int j = count - 2; j >= 0; j--) { /* the density makes way for the charge beyond */
        const double ring = (density[j] + outer) / 2 * (square[j + 1] - square[j]) / 2;
        outer = density[j];
        moment += ring * (square[j] + square[j + 1]) / 2;
        density[j] = beyond += ring;
    }
    for (int j = 0; j < count; j++) {
        profile->depth[j] = -portable_log(density[j] / beyond);
        square[j] *= 2 * beyond / moment;
    }
    profile->count = count;
    return 1 - (1 - d) * beyond * beyond / moment;
}

Status thermal_profile_create(ThermalProfile *profile, double tune_depression, Error *error) {
    enum { HALVINGS = 44 };
    TRY(ALLOCATE(profile->depth, NODES_MAX, error));
    TRY(ALLOCATE(profile->radius_squared, NODES_MAX, error));
    double low = LEAST_LOG_D, high = 0;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (low + high) / 2;
        if (solve(profile, portable_exp(middle)) < tune_depression * tune_depression)
            low = middle;
        else
            high = middle;
    }
    return OK;
}

void thermal_profile_destroy(ThermalProfile *profile) {
    free(profile->depth);
    free(profile->radius_squared);
}

static double radius_squared_at(const ThermalProfile *profile, double depth) {
    int low = 0, high = profile->count - 2;
    while (low < high) {
        const int middle = (low + high + 1) / 2;
        if (profile->depth[middle] <= depth)
            low = middle;
        else
            high = middle - 1;
    }
    const double *depths = profile->depth + low, *squares = profile->radius_squared + low;
    return squares[0] + (squares[1] - squares[0]) * (depth - depths[0]) / (depths[1] - depths[0]);
}

void thermal_reshape(const ThermalProfile *profile, Points x, Points y) {
    for (int64_t i = 0; i < x.count; i++) {
        const double square = x.r[i] * x.r[i] + y.r[i] * y.r[i];
        const double factor =
            square > 0 ? sqrt(radius_squared_at(profile, square / 2) / square) : 1;
        x.r[i] *= factor;
        y.r[i] *= factor;
    }
}
