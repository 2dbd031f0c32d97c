/* Part of body.h: the functions that map uniform numbers onto a beam. */
#pragma once

#include "kernel/body_complex.h"

static void logarithm(int64_t count, double *x) {
    page_in_logarithm();
    for (int64_t i = 0; i < count; i += LANES)
        store(x + i, MATH(log, u35)(load(x + i)));
}

/* Abramowitz and Stegun 26.2.23 is good to 5e-4. With y the step of Newton's method from there, the
 * quantile's own Taylor series to y^5 leaves less than the rounding, at the cost of one erfc. */
static void normal_quantile(int64_t count, double *values) {
    page_in_logarithm();
    for (int64_t i = 0; i < count; i += LANES) {
        const Real p = load(values + i), tail = at_most(p, 1 - p);
        const Real t = square_root(-2 * MATH(log, u35)(tail));
        const Real x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                           (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                       t;
        const Real shortfall = tail - 0.5 * MATH(erfc, u15)(-M_SQRT1_2 * x);
        const Real y = shortfall * sqrt(2 * M_PI) * MATH(exp, u10)(0.5 * x * x);
        const Real third = (1 + 2 * x * x) * (1.0 / 6), fourth = x * (7 + 6 * x * x) * (1.0 / 24);
        const Real fifth = (7 + x * x * (46 + 24 * x * x)) * (1.0 / 120);
        const Real quantile = x + y * (1 + y * (0.5 * x + y * (third + y * (fourth + y * fifth))));
        store(values + i, times_sign_of(quantile, 0.5 - p));
    }
}
