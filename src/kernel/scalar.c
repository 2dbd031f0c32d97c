/* The plain C kernel: the reference for the others, and the one for any CPU. */
#include <math.h>
#include <string.h>

#include "base/portable_math.h"
#include "kernel/kernel.h"

enum { LANES = 1 };
typedef double Real;
typedef uint64_t Bits;
typedef Sleef_double_2 SineCosine;

#define KERNEL_NAME "scalar"
#define MATH(function, accuracy) SAME_BITS(function##d1_##accuracy, purec, purecfma)

static inline Real fmadd(Real a, Real b, Real c) {
    return fma(a, b, c);
}

static inline Real square_root(Real x) {
    return sqrt(x);
}

static inline Real at_most(Real x, Real limit) {
    return x < limit ? x : limit;
}

static inline Real larger(Real a, Real b) {
    return a > b ? a : b;
}

static inline Bits below(Real a, Real b) {
    return a < b ? ~UINT64_C(0) : 0;
}

static inline bool all_below(Real a, Real b) {
    return a < b;
}

static inline void load_lines(const double *table, const uint64_t *slots, Real *intercept,
                              Real *slope) {
    *intercept = table[slots[0]];
    *slope = table[slots[0] + 1];
}

static inline void store_pairs(uint64_t *pairs, Bits first, Bits second) {
    pairs[0] = first;
    pairs[1] = second;
}

#include "kernel/body.h"
