/* A solenoid's field on the axis, as a table of z in m and B in T. */
#pragma once

#include "base/matrix.h"
#include "channel/channel.h"

/* Whether the line starts as a row of numbers does. */
bool is_map_row(const char *line);

/* BAD_INPUT, with only the cause as the message, unless the line is the map's next row. */
Status field_map_add_row(FieldMap *map, const char *line, Error *error);

/* Call after the last row. Fails likewise. */
Status field_map_finish(FieldMap *map, Error *error);

/* Reads and finishes it. A failure names the file and the line. */
Status field_map_read(FieldMap *map, const char *path, Error *error);

static inline double field_map_length(const FieldMap *map) {
    return map->rows[map->count - 1].z;
}

/* That of x'' = -(k b(z))^2 x, where b is the field over its peak. Adds the integral of b. */
Matrix field_map_matrix(const FieldMap *map, double k, double from, double to, double *integral);

/* Of b^2. */
double field_map_square_integral(const FieldMap *map);
