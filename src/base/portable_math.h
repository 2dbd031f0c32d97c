/* Elementary functions with the same bits on every CPU. libm picks its code by the processor, so
 * whatever reaches a particle comes from here, or from the kernel. sqrt and fma are exact anyway.
 */
#pragma once

#include <sleef.h>

static inline double portable_sin(double x) {
    return Sleef_cinz_sind1_u10purec(x);
}

static inline double portable_cos(double x) {
    return Sleef_cinz_cosd1_u10purec(x);
}

static inline double portable_tan(double x) {
    return Sleef_cinz_tand1_u10purec(x);
}

static inline double portable_pow(double x, double y) {
    return Sleef_cinz_powd1_u10purec(x, y);
}
