#include "base/array.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

void *allocate(int64_t count, size_t item_size, Error *error) {
    const size_t items = ((size_t)count / ARRAY_PAD + 1) * ARRAY_PAD;
    const size_t bytes = items * item_size;
    const bool huge = bytes >= 2 * (size_t)HUGE_PAGE;
    void *memory = NULL;
    if (items > SIZE_MAX / item_size ||
        posix_memalign(&memory, huge ? HUGE_PAGE : ARRAY_PAD * sizeof(double), bytes) != 0) {
        error_set(error,
                  "out of memory: cannot allocate %.3g MB; use fewer particles or more nodes",
                  (double)count * (double)item_size / 1e6);
        error->lacks_memory = true;
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (huge)
        (void)madvise(memory, bytes, MADV_HUGEPAGE); /* only a hint: fewer TLB misses */
#endif
    /* Touching the pages now puts them on this rank's NUMA node, and shows a shortage at once. */
    return memset(memory, 0, bytes);
}

void *grow_array(void *array, int64_t count, int64_t *room, size_t item_size, Error *error) {
    if (count < *room)
        return array;
    const int64_t wanted = count + count / 2 + 16;
    void *larger = realloc(array, (size_t)wanted * item_size);
    error->lacks_memory |= !larger;
    if (larger)
        *room = wanted;
    else
        error_set(error, "out of memory for %.3g GB; use more nodes",
                  (double)wanted * (double)item_size / 1e9);
    return larger;
}

void give_back_freed_memory(void) {
#ifdef __GLIBC__
    (void)malloc_trim(0); /* it tells only whether there was any */
#endif
}
