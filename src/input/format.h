/* The kinds of beam file. One in HDF5 names its datasets, of which each rank reads its share. Any
 * other is a stream, which rank 0 reads row by row. */
#pragma once

#include "input/records.h"

#include <stdio.h>

/* What a reader of a stream works with. */
typedef struct {
    FILE *file;
    const BeamRequest *request;
    Findings *found;
    const void *variant;
    void *state; /* zeroed */
} Reading;

typedef struct {
    const char *name; /* as -beam_format has it, or NULL if the file tells */
    /* For HDF5. The first may be NULL for any file. */
    bool (*fits)(H5 *h5);
    Status (*find)(Finder *finder, Error *error);
    /* For a stream. `next` gives values times their scales, and clears `more` after the last row.
     */
    const char *first_bytes; /* before the digit of its version; or NULL for any */
    bool has_columns;        /* for -beam_columns to choose from */
    const void *variant;
    size_t state_bytes;
    Status (*start)(const Reading *reading, Error *error);
    Status (*next)(const Reading *reading, double row[PROPERTIES], bool *more, Error *error);
    void (*end)(const Reading *reading); /* or NULL */
} Format;

/* "auto" first, and NULL past the last. */
const char *format_choice(int index);
const Format *format_at(int index);

/* The number of the format of a file in HDF5, or of a stream that starts with this text. */
int format_of_hdf5(H5 *h5);
int format_of_stream(const BeamRequest *request, const char *start);
