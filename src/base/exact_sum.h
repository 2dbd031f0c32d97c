/* Sums that do not depend on the order of their terms, and so not on the number of ranks. */
#pragma once

#include "base/team.h"

/* Fixed point, with 62 bits after the point and room for 2^64 terms. */
__extension__ typedef __int128 ExactSum;

enum { EXACT_SUMS_MAX = 48 };

/* The integer that stands for 1. */
#define EXACT_ONE 0x1p62

/* The caller scales its terms so that |term| < 2. */
static inline void exact_add(ExactSum *sum, double term) {
    *sum += (int64_t)(term * EXACT_ONE);
}

/* MPI has no 128-bit sum. Limbs of 32 bits in 64-bit words leave room for the carries. */
enum { LIMBS = 4 };
void exact_split(const ExactSum *sums, int count, uint64_t *limbs);
void exact_join(const uint64_t *limbs, int count, double *totals);

/* Collective. Adds each of `count` sums over the ranks, and only then rounds to double. */
Status exact_totals(Team *team, const ExactSum *sums, int count, double *totals);

/* The power of two that brings `largest` into [1/2, 1); scaling by it loses no bits. */
double unit_scale(double largest);
