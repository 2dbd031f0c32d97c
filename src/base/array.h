/* Checked allocation, in the shape that the kernels need. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

/* Arrays are aligned to, and padded to, this many doubles: one cache line, and the widest vector.
 * Kernels compute on the padding instead of having a loop for the tail. */
enum { ARRAY_PAD = 8 };

static inline int64_t min_count(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* Zeroed memory for `count` items, to be released with free(); or NULL, with `error` set. */
void *allocate(int64_t count, size_t item_size, Error *error);

#define ALLOCATE(pointer, count, error)                                                            \
    (((pointer) = allocate(count, sizeof *(pointer), error)) ? OK : FAILED)

/* Makes room for item number `count` in an array of `*room` items, which may be NULL. Returns the
 * array; or NULL, with `error` set, and the old one still to be released. */
void *grow_array(void *array, int64_t count, int64_t *room, size_t item_size, Error *error);

/* The C library keeps freed pages for its own process, though the node's other ranks may need them.
 */
void give_back_freed_memory(void);
