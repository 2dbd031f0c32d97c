/* The kernel on two lanes, for 64-bit ARM. */
#include <arm_neon.h>

#include "base/portable_math.h"
#include "kernel/kernel.h"

enum { LANES = 2 };
typedef float64x2_t Real;
typedef uint64x2_t Bits;
typedef Sleef_float64x2_t_2 SineCosine;

#define KERNEL_NAME "neon"
#define MATH(function, accuracy) SAME_BITS(function##d2_##accuracy, advsimdnofma, advsimd)

static inline Real fmadd(Real a, Real b, Real c) {
    return vfmaq_f64(c, a, b);
}

static inline Real square_root(Real x) {
    return vsqrtq_f64(x);
}

/* NEON's own minimum and maximum treat NaN otherwise than the other kernels do. */
static inline Real at_most(Real x, Real limit) {
    return vbslq_f64(vcltq_f64(x, limit), x, limit);
}

static inline Real larger(Real a, Real b) {
    return vbslq_f64(vcgtq_f64(a, b), a, b);
}

static inline Bits below(Real a, Real b) {
    return vcltq_f64(a, b);
}

static inline bool all_below(Real a, Real b) {
    return vminvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, b))) != 0;
}

static inline void load_lines(const double *table, const uint64_t *slots, Real *intercept,
                              Real *slope) {
    const Real even = vld1q_f64(table + slots[0]), odd = vld1q_f64(table + slots[1]);
    *intercept = vzip1q_f64(even, odd);
    *slope = vzip2q_f64(even, odd);
}

static inline void store_pairs(uint64_t *pairs, Bits first, Bits second) {
    vst1q_u64(pairs, vzip1q_u64(first, second));
    vst1q_u64(pairs + LANES, vzip2q_u64(first, second));
}

#include "kernel/body.h"
