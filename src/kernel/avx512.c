/* The kernel on eight lanes. Needs AVX-512F. */
#include <immintrin.h>

#include "base/portable_math.h"
#include "kernel/kernel.h"

enum { LANES = 8 };
typedef __m512d Real;
typedef uint64_t Bits __attribute__((vector_size(64)));
typedef Sleef___m512d_2 SineCosine;

#define KERNEL_NAME "avx512"
#define MATH(function, accuracy) SAME_BITS(function##d8_##accuracy, avx512fnofma, avx512f)

static inline Real fmadd(Real a, Real b, Real c) {
    return _mm512_fmadd_pd(a, b, c);
}

static inline Real square_root(Real x) {
    return _mm512_sqrt_pd(x);
}

static inline Real at_most(Real x, Real limit) {
    return _mm512_min_pd(x, limit);
}

static inline Real larger(Real a, Real b) {
    return _mm512_max_pd(a, b);
}

static inline Bits below(Real a, Real b) {
    return (Bits)(a < b);
}

static inline bool all_below(Real a, Real b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) == 0xff;
}

static inline __m256d load_two_lines(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_pd(low)), _mm_load_pd(high), 1);
}

/* The lines of every second slot. */
static inline Real load_four_lines(const double *table, const uint64_t *slots) {
    const __m256d low = load_two_lines(table + slots[0], table + slots[2]);
    const __m256d high = load_two_lines(table + slots[4], table + slots[6]);
    return _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
}

static inline void load_lines(const double *table, const uint64_t *slots, Real *intercept,
                              Real *slope) {
    const Real even = load_four_lines(table, slots), odd = load_four_lines(table, slots + 1);
    *intercept = _mm512_unpacklo_pd(even, odd);
    *slope = _mm512_unpackhi_pd(even, odd);
}

static inline void store_pairs(uint64_t *pairs, Bits first, Bits second) {
    _mm512_store_pd((double *)pairs, _mm512_unpacklo_pd((Real)first, (Real)second));
    _mm512_store_pd((double *)pairs + LANES, _mm512_unpackhi_pd((Real)first, (Real)second));
}

#include "kernel/body.h"
