/* A column's name and its unit, as one cell of a header has them. */
#pragma once

#include "input/request.h"

typedef struct {
    char name[COLUMN_NAME_SIZE], unit[COLUMN_NAME_SIZE];
} Heading;

/* Takes "x [mm]", "x(mm)", "x/mm" and "x_mm". Any kind of prime becomes an apostrophe. */
Heading heading_of(const char *cell);

/* Takes "mm" or "[mm]", from a row of units. */
Heading lone_unit(const char *cell);
