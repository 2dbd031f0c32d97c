/* All that a team's ranks have told each other, in order. Played back, it lets one rank repeat the
 * team's work on other particles, alone, and meet the same fields and decisions. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *bytes; /* to be released with free() */
    size_t used, room;
    size_t enough; /* work that can pause should do so at this many bytes; 0 for never */
    bool plays;
    bool lacks_memory;
} Journal;

/* Notes the bytes; or, if it plays, overwrites them with what was noted. NULL does nothing. */
void journal_pass(Journal *journal, void *bytes, size_t count);

static inline bool journal_plays(const Journal *journal) {
    return journal && journal->plays;
}

/* It is so at the same places when it is played back. */
static inline bool journal_is_full(const Journal *journal) {
    return journal && journal->enough > 0 && journal->used >= journal->enough;
}
