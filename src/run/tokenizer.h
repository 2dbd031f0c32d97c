/* Options as a list of names and values, from the ways in which people type them.
 *
 * PETSc's own reader cuts a path at #, passes over stray words, and refuses a byte-order mark or
 * "eps = 0.01", so the text is taken apart here and only clean pairs reach its database.
 */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

typedef struct {
    char *text;
    int64_t line; /* 0 on the command line */
    bool quoted;
} Word;

typedef struct {
    const char *source; /* for messages; NULL on the command line */
    Word *word;
    int count;
} Words;

/* Adds the first `length` bytes of `text` as one word. */
Status words_add(Words *words, const char *text, size_t length, int64_t line, bool quoted,
                 Error *error);
Status words_add_arguments(Words *words, int count, char **arguments, Error *error);
Status words_add_line(Words *words, const char *text, int64_t line, Error *error);
Status words_add_stream(Words *words, FILE *stream, Error *error);
void words_destroy(Words *words);

typedef struct {
    char name[128];    /* in lower case, with no dash */
    const char *value; /* NULL if there is none */
    int64_t line;
    char joined[128]; /* holds a value whose unit was a word of its own */
} Pair;

/* Reads the pair at word number `*next`, and moves that on. */
Status words_next_pair(const Words *words, int *next, Pair *pair, Error *error);

/* Puts the source and the line before the message of a failure. */
Status words_blame(const Words *words, int64_t line, Status status, Error *error);
