/* One line of a table, cut into cells. */
#pragma once

#include "base/line_reader.h"

enum { CELLS_MAX = LINE_LIMIT + 2 };

typedef struct {
    int count;
    int filled; /* the count without the empty cells at the end */
    bool open_quote;
    const char *end; /* of their text */

    const char *cell[CELLS_MAX];
    char text[LINE_LIMIT + CELLS_MAX];
} Cells;

bool is_empty_row(const char *line);
bool cell_is_number(const char *cell, double *value);
int cells_count_numbers(const Cells *cells);

/* Whether it can be the label of a row: a name, or a whole number. */
bool cell_is_label(const char *cell);

/* A `separator` of ' ' stands for any run of blanks. Cells lose their quotes and the blanks around
 * them. With `comments`, a # that follows a blank ends the line. */
void cells_split(const char *line, char separator, bool comments, Cells *cells);
