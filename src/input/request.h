/* What the user asks of a beam file, and what a reader has to say about it. */
#pragma once

#include "geometry/geometry.h"

#include <strings.h>

/* A beam with one plane has only the first three. In a round one, r and v are x and vx. */
enum { PROPERTY_R, PROPERTY_V, PROPERTY_W, PROPERTY_Y, PROPERTY_VY, PROPERTIES };

enum { COLUMN_NAME_SIZE = 64 };

/* By number from 1, or by name. With neither, the reader looks for the usual names. */
typedef struct {
    int number; /* -1 for no column */
    char name[COLUMN_NAME_SIZE];
} ColumnChoice;

typedef struct {
    const char *path;
    const char *species; /* "" for the only one */
    int64_t iteration;   /* negative for the only one */
    const Geometry *geometry;
    ColumnChoice columns[PROPERTIES];
    ColumnChoice state, loss; /* a particle is alive where the first is 1, or the second 0 */
    double scale[PROPERTIES];
    int format;       /* as format_choice counts */
    double frequency; /* or NaN */
    bool is_physical; /* the run is in SI units */
} BeamRequest;

/* Reads the text of -beam_columns. */
Status request_columns(BeamRequest *request, const char *text, Error *error);

static inline bool is_chosen(const ColumnChoice *choice) {
    return choice->number != 0 || choice->name[0] != '\0';
}

/* `column` counts from 0. */
static inline bool choice_fits(const ColumnChoice *choice, int column, const char *name) {
    return choice->number == column + 1 || (choice->name[0] && strcasecmp(choice->name, name) == 0);
}

static inline int coordinate_count(const BeamRequest *request) {
    return 2 * request->geometry->planes;
}

/* A coordinate's place in a Particle. */
static inline int coordinate_of(int property) {
    return property - (property > PROPERTY_W);
}

/* Whether a particle must have it: all that the beam has but the weight. */
static inline bool is_coordinate(const BeamRequest *request, int property) {
    return property != PROPERTY_W && coordinate_of(property) < coordinate_count(request);
}

const char *property_name(const BeamRequest *request, int property);

/* The property in this column of a table that has no names, or PROPERTIES past the last. */
int property_at(const BeamRequest *request, int column);

typedef struct {
    char text[64];
} Phrase;

/* Such as "r and v", with `joint` before the last; and "-beam_columns r=1,v=2". */
Phrase coordinate_names(const BeamRequest *request, const char *joint);
Phrase columns_example(const BeamRequest *request);
