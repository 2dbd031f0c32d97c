/* Elementary functions with the same bits on every CPU. libm picks its code by the processor, so
 * whatever reaches a particle comes from here, or from the kernel. sqrt and fma are exact anyway.
 */
#pragma once

#include <math.h>
#include <sleef.h>

/* SLEEF 3 gives equal bits everywhere only in its "cinz" functions, which use no FMA. Later it has
 * dropped those, and all its functions do. */
#ifdef ETDBEAM_SLEEF_HAS_CINZ
#define SAME_BITS(name, without_fma, with_fma) Sleef_cinz_##name##without_fma
#else
#define SAME_BITS(name, without_fma, with_fma) Sleef_##name##with_fma
#endif

static inline double portable_sin(double x) {
    return SAME_BITS(sind1_u10, purec, purecfma)(x);
}

static inline double portable_cos(double x) {
    return SAME_BITS(cosd1_u10, purec, purecfma)(x);
}

static inline double portable_tan(double x) {
    return SAME_BITS(tand1_u10, purec, purecfma)(x);
}

static inline double portable_log(double x) {
    return SAME_BITS(logd1_u10, purec, purecfma)(x);
}

static inline double portable_pow(double x, double y) {
    return SAME_BITS(powd1_u10, purec, purecfma)(x, y);
}

static inline double portable_exp(double x) {
    return SAME_BITS(expd1_u10, purec, purecfma)(x);
}

static inline double portable_expm1(double x) {
    return SAME_BITS(expm1d1_u10, purec, purecfma)(x);
}

static inline double portable_atan2(double y, double x) {
    return SAME_BITS(atan2d1_u10, purec, purecfma)(y, x);
}

/* For values whose squares do not overflow. */
static inline double portable_hypot(double x, double y) {
    return sqrt(x * x + y * y);
}
