/* Which columns of a table hold what, by their names. */
#pragma once

#include "input/stated.h"
#include "input/table/cells.h"

/* The separators that a table may use, in the order in which they are tried. */
#define TABLE_SEPARATORS ";,\t "

typedef struct {
    int column[PROPERTIES]; /* -1 if there is none */
    int width;              /* columns, without the unnamed ones at the end */
    int full_width;
    char separator;
    bool repeated;                        /* a name stands twice */
    char likely_weight[COLUMN_NAME_SIZE]; /* the name of a column that is left out, if any */
} Columns;

/* Rows may end in empty cells, and may fill columns that the header leaves unnamed. */
static inline bool columns_fit(const Columns *columns, const Cells *cells) {
    return cells->count >= columns->width && cells->filled <= columns->full_width;
}

/* Whether the column is a coordinate or the weight. */
bool columns_have(const Columns *columns, int column);

/* Only those that the user has given by number. */
Columns columns_by_number(const BeamRequest *request);

/* Whether the request can only be met by a header. */
bool needs_header(const BeamRequest *request);

/* The best reading of `line` as a header. `cells` is working space. */
Columns header_columns(const BeamRequest *request, const char *line, Cells *cells);

/* Sets `likely_weight` from the names in `cells`, unless the weight is taken or was refused. */
void find_likely_weight(const BeamRequest *request, const Cells *cells, Columns *columns);

/* Whether they are all that the request needs. */
bool columns_complete(const BeamRequest *request, const Columns *columns);

/* Tells the user which they are. */
void describe_columns(const BeamRequest *request, const Columns *columns, Findings *found);

/* What follows the comment marks that start `line`, or NULL if it is no comment. */
const char *comment_text(const char *line);

/* Cuts a line that may be a header into its names. Between blanks, a unit is no name. */
void split_names(const char *line, char separator, Cells *cells);

/* How many of the words, as names of columns, bear out the usual order; -1 if one contradicts it.
 */
int names_in_usual_order(const BeamRequest *request, const Cells *cells);
