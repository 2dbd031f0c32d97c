/* Numbers and words as people type them. Nothing here depends on the locale. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* The whole of `text` as a finite decimal number. Takes Fortran's 1.0D-3 and a typographic minus;
 * takes no nan, inf or hexadecimal. `decimal_mark` is '.' or ','. */
bool parse_real(const char *text, char decimal_mark, double *value);

/* A whole number, in digits (exact to 64 bits) or as 1e9. */
bool parse_integer(const char *text, int64_t *value);

/* Seconds, or one of SLURM's m:s, h:m:s, d-h, d-h:m and d-h:m:s. */
bool parse_duration(const char *text, double *seconds);

/* A short form that reads back to the same bits. */
typedef struct {
    char text[32];
} RealText;
RealText real_text(double value);

/* Appends to the string in `buffer`. Returns false if it had to cut. */
bool append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);

/* What follows `prefix` in `text`, or NULL if `text` does not start with it. */
const char *after_prefix(const char *text, const char *prefix);

/* The insertions, deletions, changes and swaps that turn one word into the other; case is free. */
int edit_distance(const char *typed, const char *known);

/* Whether `known` may be what was meant, and more likely so than `best`, which may be NULL. */
bool is_nearer(const char *typed, const char *known, const char *best);

/* Whether `word` is in a list that ends with NULL; case is free. */
bool is_one_of(const char *word, const char *const *list);

typedef struct {
    char text[32];
} ShortText;

ShortText bytes_text(double bytes);
ShortText duration_text(double seconds);

/* The number that has the bits of this one, typed with so many digits. */
double rounded_to_digits(double value, int digits);
