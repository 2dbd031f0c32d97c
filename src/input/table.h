/* A beam as a text table, read row by row in constant memory. docs/input.md gives the rules. */
#pragma once

#include "input/table_header.h"

typedef struct {
    LineReader lines;
    Cells cells;
    Columns columns;
    int64_t header_line;      /* 0 if there is no header */
    bool row_waiting;         /* the current line is a row that has not been given out */
    bool numbers_its_columns; /* the first row is 0, 1, ..., as pandas labels nameless columns */
    char decimal_mark;        /* 0 until one is seen */
} Table;

/* Reads up to the first row, and works out the layout. A Table is too large for the stack. */
Status table_start(Table *table, FILE *file, const char *name, Error *error);

bool table_has_weights(const Table *table);

/* Clears `more` after the last row. */
Status table_next(Table *table, double row[QUANTITIES], bool *more, Error *error);
