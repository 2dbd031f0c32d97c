/* The datasets of a beam in an HDF5 file. Rank 0 finds them, and each rank reads its share. */
#pragma once

#include "files/slab.h"
#include "input/stated.h"

/* A dataset, or one value throughout. */
typedef struct {
    bool exists, is_constant;
    double value, unit;
    SlabSource source;
} Component;

typedef struct {
    Path file;
    int64_t length;
    Component values[PROPERTIES], offsets[PROPERTIES];
    Component status;       /* BeamPhysics marks a particle that is alive with 1 */
    double weighting_power; /* to which the weight is raised within a momentum */
    bool weights_have_signs;
} Records;

/* What a format has to find the records with. Names are from `group` on, unless they start with /.
 */
typedef struct {
    H5 h5;
    Path group;
    const BeamRequest *request; /* it names the file itself */
    Records *records;
    Findings *found;
} Finder;

/* The first component that is found sets the length. The second needs all that the geometry has. */
Status finder_find(Finder *finder, const char *name, Component *component, Error *error);
Status finder_find_coordinates(Finder *finder, const char *const names[PROPERTIES], Error *error);

/* Attributes: the first value of one, or `absent`; and a text, or "". */
double finder_number(const Finder *finder, const char *object, const char *name, double absent);
Path finder_text(const Finder *finder, const char *object, const char *name);

Status finder_take_unit(Finder *finder, int property, const char *text, Error *error);

/* The records that a census needs. Any may be NULL, or absent from the file. */
typedef struct {
    const char *momentum, *momentum_offset;
    MomentumKind kind;
    double unit; /* of the momentum, in that kind */
    const char *sort[SORTS];
} CensusRecords;

/* Call once the weights and the status are found. Of a large beam it takes a million particles,
 * from all along the file. */
Status finder_take_census(Finder *finder, const CensusRecords *names, Error *error);

Status component_read(const Records *records, const Component *component, int64_t first,
                      int64_t count, double *values, Error *error);

/* Puts the cause of a failed read into a whole message. */
Status records_explain(Status status, const char *path, Error *error);

enum { CHUNK_ROWS = 1 << 15 };

typedef struct {
    int64_t count;
    double values[PROPERTIES][CHUNK_ROWS];
    double scratch[CHUNK_ROWS];
    SlabCache caches[2 * PROPERTIES]; /* of the values and the offsets; the status has that of the
                                         weight's */
} Rows;

void rows_destroy(Rows *rows);

/* Local. The particles that are alive among `count` from `first` on, times their scales. Without
 * a request, it only counts them. */
Status records_read(const Records *records, const BeamRequest *request, int64_t first,
                    int64_t count, Rows *rows, Error *error);
