#include "base/journal.h"

#include <stdlib.h>
#include <string.h>

static bool make_room(Journal *journal, size_t needed) {
    if (needed <= journal->room)
        return true;
    char *larger =
        journal->plays || journal->lacks_memory ? NULL : realloc(journal->bytes, 2 * needed);
    journal->lacks_memory |= !larger;
    if (larger) {
        journal->bytes = larger;
        journal->room = 2 * needed;
    }
    return larger != NULL;
}

/* Without memory it still counts, so that all ranks pause together. */
void journal_pass(Journal *journal, void *bytes, size_t count) {
    if (!journal)
        return;
    const bool fits = make_room(journal, journal->used + count);
    if (fits && journal->plays)
        memcpy(bytes, journal->bytes + journal->used, count);
    else if (fits)
        memcpy(journal->bytes + journal->used, bytes, count);
    journal->used += count;
}
