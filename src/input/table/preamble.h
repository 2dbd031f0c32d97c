/* The lines above a table's first row that are no known header: what they may be instead. */
#pragma once

#include "input/table/table.h"

enum { SHOWN_SIZE = 240, WIDEST_UNNAMED = PROPERTIES };

typedef struct {
    int64_t number; /* 0 if there is none */
    char text[SHOWN_SIZE];
} ShownLine;

/* The lines above the first row of a table with no header must not hide a row or a header. */
typedef struct {
    ShownLine last;
    bool has_count;                      /* one of them has counted the rows */
    ShownLine spoilt;                    /* the first that resembled a row */
    int64_t miscount;                    /* the rows after it, if it is a count of another number */
    ShownLine named[WIDEST_UNNAMED + 1]; /* for each width, the last with that many names */
    /* For each width, the last that may be a header with other names, and the last with a number */
    ShownLine header[WIDEST_UNNAMED + 1], numeric[WIDEST_UNNAMED + 1];
} Preamble;

ShownLine shown(int64_t number, const char *text);
ShownLine current_line(const Table *table);

/* Takes note of the current line. */
void note_preamble(Table *table, Preamble *preamble);

/* Whether the line has `count` names under some separator. Leaves them in the table's `cells`. */
bool has_names(Table *table, const ShownLine *line, int count);

/* Words of one or two letters are names rather than a title. */
bool all_short(const Cells *cells);

/* What a table has if nothing says otherwise: the coordinates, and at most a weight besides. */
#define USUAL_NAMES(table) (coordinate_names((table)->request, " and ").text)
int usual_width_max(const Table *table);

/* BAD_INPUT, showing the line and the option to give. */
Status refuse_doubtful(const Table *table, const ShownLine *line, Error *error);
Status refuse_names(const Table *table, const ShownLine *names, Error *error);
