/* Part of body.h: points of phase space as complex numbers. */
#pragma once

#include <math.h>

typedef struct {
    Real re, im;
} Complex;

static inline Complex load_point(Points z, int64_t i) {
    return (Complex){load(z.r + i), load(z.v + i)};
}

static inline void store_point(Points z, int64_t i, Complex value) {
    store(z.r + i, value.re);
    store(z.v + i, value.im);
}

static inline Complex times(Complex a, Complex b) {
    return (Complex){fmadd(a.re, b.re, -(a.im * b.im)), fmadd(a.re, b.im, a.im * b.re)};
}

static inline Real squared_norm(Complex z) {
    return fmadd(z.re, z.re, z.im * z.im);
}

static inline Complex from_polar(Real radius, Real angle) {
    const SineCosine unit = MATH(sincos, u35)(angle);
    return (Complex){radius * unit.y, radius * unit.x};
}

static inline Complex rotated(Complex z, Rotation rotation) {
    const Real v = fmadd(splat(-rotation.tan_half), z.re, z.im);
    const Real r = fmadd(splat(rotation.sine), v, z.re);
    return (Complex){r, fmadd(splat(-rotation.tan_half), r, v)};
}

static void rotate(Points from, Rotation rotation, Points to) {
    for (int64_t i = 0; i < from.count; i += LANES)
        store_point(to, i, rotated(load_point(from, i), rotation));
}

static inline Complex transformed(Complex z, Matrix m) {
    return (Complex){fmadd(splat(m.xx), z.re, m.xv * z.im), fmadd(splat(m.vx), z.re, m.vv * z.im)};
}

static void transform(Points from, Matrix matrix, Points to) {
    for (int64_t i = 0; i < from.count; i += LANES)
        store_point(to, i, transformed(load_point(from, i), matrix));
}

static void argument(Points z, double *angle) {
    for (int64_t i = 0; i < z.count; i += LANES)
        store(angle + i, MATH(atan2, u35)(load(z.v + i), load(z.r + i)));
}

static void turn(Points z, const double *angle) {
    for (int64_t i = 0; i < z.count; i += LANES)
        store_point(z, i, times(load_point(z, i), from_polar(splat(1), -load(angle + i))));
}

/* SLEEF's AVX-512 logarithm loads a constant under a mask that only a huge argument sets. Until
 * that has paged the constant in, the processor takes 200 ns over each such load. */
static void page_in_logarithm(void) {
    volatile Real unused = MATH(log, u35)(splat(INFINITY));
    (void)unused;
}

static double log_ratio(Points a, Points b, double sign, Points u, double factor, Points result) {
    const Real zero = splat(0), smallest_norm = splat(0x1p-960); /* squares lose bits below it */
    Real fastest = zero;
    page_in_logarithm();
    for (int64_t i = 0; i < a.count; i += LANES) {
        const Complex top = load_point(a, i), bottom = load_point(b, i);
        const Complex aligned = times(top, (Complex){sign * bottom.re, -sign * bottom.im});
        const Real norm = squared_norm(bottom);
        const Real growth = 0.5 * MATH(log, u35)(squared_norm(top) / norm) - factor * load(u.r + i);
        const Real turned = MATH(atan2, u35)(aligned.im, aligned.re) - factor * load(u.v + i);
        const Bits at_origin = below(norm, smallest_norm);
        const Real phase = choose(at_origin, zero,
                                  fmadd(rounded(turned * (0.5 / M_PI)), splat(-2 * M_PI), turned));
        store_point(result, i, (Complex){choose(at_origin, zero, growth), phase});
        fastest = larger(magnitude(phase), fastest); /* in this order, NaN does not count */
    }
    return largest_lane(fastest);
}

static void times_exp(Points z, Points g, double factor, double sign, Points result) {
    for (int64_t i = 0; i < z.count; i += LANES) {
        const Real growth = sign * MATH(exp, u10)(factor * load(g.r + i));
        store_point(result, i, times(load_point(z, i), from_polar(growth, factor * load(g.v + i))));
    }
}
