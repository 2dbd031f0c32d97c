/* The kernel on four lanes. Needs AVX2 and FMA. */
#include <immintrin.h>

#include "base/portable_math.h"
#include "kernel/kernel.h"

enum { LANES = 4 };
typedef __m256d Real;
typedef uint64_t Bits __attribute__((vector_size(32)));
typedef Sleef___m256d_2 SineCosine;

#define KERNEL_NAME "avx2"
#define MATH(function, accuracy) SAME_BITS(function##d4_##accuracy, avx, avx2)

static inline Real fmadd(Real a, Real b, Real c) {
    return _mm256_fmadd_pd(a, b, c);
}

static inline Real square_root(Real x) {
    return _mm256_sqrt_pd(x);
}

static inline Real at_most(Real x, Real limit) {
    return _mm256_min_pd(x, limit);
}

static inline Real larger(Real a, Real b) {
    return _mm256_max_pd(a, b);
}

static inline Bits below(Real a, Real b) {
    return (Bits)(a < b);
}

static inline bool all_below(Real a, Real b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NLT_UQ)) == 0;
}

static inline Real load_two_lines(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_pd(low)), _mm_load_pd(high), 1);
}

static inline void load_lines(const double *table, const uint64_t *slots, Real *intercept,
                              Real *slope) {
    const Real even = load_two_lines(table + slots[0], table + slots[2]);
    const Real odd = load_two_lines(table + slots[1], table + slots[3]);
    *intercept = _mm256_unpacklo_pd(even, odd);
    *slope = _mm256_unpackhi_pd(even, odd);
}

static inline void store_pairs(uint64_t *pairs, Bits first, Bits second) {
    _mm256_store_pd((double *)pairs, _mm256_unpacklo_pd((Real)first, (Real)second));
    _mm256_store_pd((double *)pairs + LANES, _mm256_unpackhi_pd((Real)first, (Real)second));
}

#include "kernel/body.h"
