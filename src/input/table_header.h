/* Which columns of a table hold r, v and w. */
#pragma once

#include "input/table_cells.h"

enum { QUANTITY_R, QUANTITY_V, QUANTITY_W, QUANTITIES };

/* The separators that a table may use, in the order in which they are tried. */
#define TABLE_SEPARATORS ";,\t "

typedef struct {
    int column[QUANTITIES]; /* -1 if there is none */
    int width;              /* columns, without the unnamed ones at the end */
    int full_width;
    char separator;
    bool repeated; /* a name stands twice */
} Columns;

/* The best reading of `line` as a header. It is one if it has columns for both r and v.
 * `cells` is working space. */
Columns header_columns(const char *line, Cells *cells);

bool columns_complete(const Columns *columns);

/* What follows the comment marks that start `line`, or NULL if it is no comment. */
const char *comment_text(const char *line);

/* Whether the words, as names of columns, would contradict the order r, v, w. */
bool names_other_columns(const Cells *cells);
