/* The header of an SDDS file, which says what each of its pages holds. */
#pragma once

#include "base/line_reader.h"
#include "input/request.h"

enum { FIELDS_MAX = 1024 };

typedef enum { SDDS_PARAMETER, SDDS_ARRAY, SDDS_COLUMN } FieldKind;

typedef struct {
    FieldKind kind;
    char name[COLUMN_NAME_SIZE], units[COLUMN_NAME_SIZE];
    char type; /* 'f' for a real number, 'i' or 'u' for a whole one, and 's' for a string */
    int bytes, dimensions;
    bool is_fixed; /* a parameter that no page holds */
    double fixed_value;
} SddsField;

typedef struct {
    bool is_binary, is_big_endian, by_columns, lacks_counts, has_fixed_count;
    int count;
    SddsField fields[FIELDS_MAX];
} SddsHeader;

/* Leaves the file at the start of the first page. */
Status sdds_read_header(LineReader *lines, SddsHeader *header, Error *error);
