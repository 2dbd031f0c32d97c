/* What makes a step: a scheme's solver, or a layer around one. It is their first member. */
#pragma once

#include "beam/beam.h"

/* What outlives a step, by name, as a checkpoint stores it. */
typedef struct {
    const char *name;
    double *real;
    int64_t *integer; /* if it is not real */
    bool of_shadow;
} StateNumber;

typedef struct {
    const char *name;
    double *values; /* one for each of this rank's particles */
    bool *is_set;   /* NULL if they always are */
    const Beam *beam;
    bool of_shadow;
} StateArray;

enum { STATE_NUMBERS_MAX = 64, STATE_ARRAYS_MAX = 12 };

typedef struct {
    int number_count, array_count;
    StateNumber numbers[STATE_NUMBERS_MAX];
    StateArray arrays[STATE_ARRAYS_MAX];
} State;

#define LIST_NUMBER(state, ...)                                                                    \
    ((state)->numbers[(state)->number_count++] = (StateNumber){__VA_ARGS__})
#define LIST_ARRAY(state, ...) ((state)->arrays[(state)->array_count++] = (StateArray){__VA_ARGS__})

typedef struct Stepper Stepper;
struct Stepper {
    /* Collective. Takes the memory that the steps of this beam need. */
    Status (*prepare)(Stepper *self, Team *team, Beam *beam);
    /* Collective. Advances the beam from `time` by `span`. On STOPPED or OUTGROWN the beam and the
     * listed state are one from which the same call goes on to the same bits. */
    Status (*step)(Stepper *self, double time, double span);
    /* How far into its step a stop has left the beam, to within two substeps. */
    double (*time_done)(const Stepper *self);
    void (*list_state)(Stepper *self, State *state);
};
