/* A beam as a text table, read row by row in constant memory. docs/input.md gives the rules.
 * table_layout.c finds out what is where, and table_rows.c reads the rows. */
#pragma once

#include "input/table/further_columns.h"

#include <inttypes.h>

enum { NAMES_SIZE = LINE_LIMIT + 8 };

/* A last row that is the sum of the others may be a spreadsheet's total. */
typedef struct {
    int64_t count, last_line;
    double sums[PROPERTIES], last[PROPERTIES]; /* the sums leave the last row out */
} RowsRead;

typedef struct {
    const BeamRequest *request;
    LineReader lines;
    Cells cells;
    Columns columns;
    int64_t header_line;  /* 0 if there is no header */
    bool has_row_labels;  /* in a first column that the header does not name */
    bool row_waiting;     /* the current line is a row that has not been given out */
    char decimal_mark;    /* 0 until one is seen */
    char names_separator; /* that of the header, or 0 */
    char names[NAMES_SIZE],
        units[NAMES_SIZE]; /* the header, and a row of units below it; or nothing */
    FurtherColumns further;
    int64_t bunch; /* Bmad starts each with a line of names */
    RowsRead read;
    Census census;
    Stated stated; /* by the comments above the rows */
    Notes notes;
} Table;

#define REFUSE(table, line, error, format, ...)                                                    \
    FAIL(error, BAD_INPUT, "%s:%" PRId64 ": " format, (table)->lines.name, line, __VA_ARGS__)

#define WARN(table, line, format, ...)                                                             \
    notes_add(&(table)->notes, "%s:%" PRId64 ": " format, (table)->lines.name, line, __VA_ARGS__)

/* Reads up to the first row, and works out the layout. `file` must be able to seek. A Table is too
 * large for the stack. */
Status table_start(Table *table, FILE *file, const BeamRequest *request, Error *error);

static inline bool table_has_weights(const Table *table) {
    return table->columns.column[PROPERTY_W] >= 0;
}

/* Gives the values times their scales. Clears `more` after the last row. */
Status table_next(Table *table, double row[PROPERTIES], bool *more, Error *error);

/* Moves to the next line that is neither empty nor a comment. */
Status table_next_filled_line(Table *table, bool *more, Error *error);
