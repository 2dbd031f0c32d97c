/* A thin layer over HDF5 that remembers whether any call failed, as a stream does. A call on an
 * invalid handle just fails too, so a sequence of calls needs one test at its end. */
#pragma once

#include "base/error.h"

#include <hdf5.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    hid_t file;
    bool failed;
    char cause[256];  /* HDF5's words for the first failure */
    int system_error; /* its errno, if the system and not the file was at fault */
} H5;

/* Call before anything else of HDF5. */
bool h5_start(void);

/* OK, DAMAGED, or FAILED if the system was at fault. The message is only the cause. */
Status h5_outcome(const H5 *h5, Error *error);

/* Pass every result through this. Returns it unchanged. */
hid_t h5_check(H5 *h5, hid_t result);

/* Closes a handle of any kind but a file. */
void h5_release(H5 *h5, hid_t handle);

/* New file access properties. Also silences HDF5's own error printing. */
hid_t h5_file_access(H5 *h5);

/* Opens a file for this rank alone. */
H5 h5_open_to_read(const char *path);
void h5_close(H5 *h5);

/* Whether every part of `path` exists. */
bool h5_exists(H5 *h5, const char *path);

hid_t h5_create_group(H5 *h5, hid_t parent, const char *name);

/* A contiguous dataset that has its place in the file at once, and is not filled. */
hid_t h5_create_dataset(H5 *h5, hid_t parent, const char *name, hid_t type, int rank,
                        const hsize_t *shape);

/* Reads or writes `count` values from `first` on, in a dataset of one dimension. */
void h5_read_slab(H5 *h5, hid_t dataset, int64_t first, int64_t count, double *values);
void h5_write_slab(H5 *h5, hid_t dataset, hid_t type, int64_t first, int64_t count,
                   const void *values);

/* The length of a dataset of one dimension. Any other shape is a failure. */
int64_t h5_length(H5 *h5, hid_t dataset);

/* Attributes. A `count` of SCALAR makes a single value rather than an array of one. */
enum { SCALAR = 0 };
void h5_put(H5 *h5, hid_t object, const char *name, hid_t type, int count, const void *values);
void h5_put_real(H5 *h5, hid_t object, const char *name, double value);
void h5_put_integer(H5 *h5, hid_t object, const char *name, int64_t value);
void h5_put_text(H5 *h5, hid_t object, const char *name, const char *text);
/* An array of one-letter strings, one for each letter. */
void h5_put_letters(H5 *h5, hid_t object, const char *name, const char *letters);

/* These fail unless the attribute holds exactly one value. */
void h5_get(H5 *h5, hid_t object, const char *name, hid_t type, void *value);
void h5_get_text(H5 *h5, hid_t object, const char *name, char *text, size_t size);
double h5_get_real_or(H5 *h5, hid_t object, const char *name, double absent);

/* A text of any length, as a dataset of bytes. The second is to be released with free(), and is
 * NULL after a failure. */
void h5_put_long_text(H5 *h5, const char *name, const char *text);
char *h5_get_long_text(H5 *h5, const char *name);

/* Calls `visit` with the name of each attribute of the file that is one number; and of each dataset
 * at its top that has one dimension. */
typedef void H5Visitor(void *context, const char *name);
void h5_each_number(H5 *h5, H5Visitor *visit, void *context);
void h5_each_list(H5 *h5, H5Visitor *visit, void *context);
