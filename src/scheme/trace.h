/* The size and the emittance, taken within the steps from whatever makes the substeps: the
 * particles, or their markers. It only looks, and changes no bit. */
#pragma once

#include "beam/beam.h"
#include "channel/guide.h"

/* About the axis, in the mean of the planes, and in the model's units of the start. */
typedef struct {
    double time, size, emittance;
    double slope; /* <x v> over the size */
} TraceRow;

typedef struct {
    double every;     /* the least time between rows; 0 for none */
    double tour;      /* as a time */
    double last_time; /* of a row */
    TraceRow *rows;   /* that nobody has taken yet */
    int64_t count, room;
    bool lacks_memory;
} Trace;

/* One instant. */
typedef struct {
    const Beam *beam;
    double time;
    Matrix back;     /* takes the beam's points to where they were at that time */
    double momentum; /* over that at the start */
    double reach;    /* a guess at the largest amplitude; a wrong one costs a second pass */
} Glimpse;

bool trace_is_due(const Trace *trace, double time);

/* Collective. Adds a row. */
Status trace_add(Trace *trace, const Glimpse *glimpse, const Kernel *kernel, Team *team);

/* Forgets the rows that were added since it was `before`. */
void trace_roll_back(Trace *trace, const Trace *before);
