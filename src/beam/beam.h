/* The particles of one rank. A particle's id is its global index, and it never changes rank. */
#pragma once

#include "base/team.h"
#include "kernel/kernel.h"

/* At this size the histogram still places a particle to 2^-14 of a cell. */
#define PARTICLES_MAX 0x1p48

typedef struct {
    int64_t first, count;
} Share;

/* Contiguous shares that differ by at most one particle. */
Share partition(int64_t total, int rank, int ranks);

/* How many of the ids below `end` are multiples of `stride`. */
static inline int64_t strided_count(int64_t end, int64_t stride) {
    return end / stride + (end % stride != 0);
}

/* A position and a velocity for each plane, in that order. */
enum { PLANES_MAX = 2, COORDINATES_MAX = 2 * PLANES_MAX };
typedef struct {
    double z[COORDINATES_MAX], w;
} Particle;

/* A particle that a wall has taken, as it was there. */
typedef struct {
    int64_t index; /* in this rank's arrays */
    double time;
    Particle particle;
} Loss;

/* A lost particle keeps its place in the arrays, at the origin, which no force moves. Where the
 * beam has weights, its weight is 0. Where it has none, sums must take it off; see beam_parked. */
typedef struct {
    Loss *list;
    int64_t count, room;
    int64_t sorted; /* so many are in the order of their indices */
    bool lacks_memory;
} Losses;

typedef struct {
    int64_t total, first;
    int64_t largest_share; /* over all ranks */
    int planes;            /* 2 in a round beam; see second_plane */
    Points z;
    double *weights;       /* NULL if all are equal */
    double largest_weight; /* over all ranks */
    Losses lost;
    int64_t lost_total; /* over all ranks, as last counted */
} Beam;

/* This rank's particles at the origin that seem to have a weight, but are lost. */
static inline int64_t beam_parked(const Beam *beam) {
    return beam->weights ? 0 : beam->lost.count;
}

/* Local. */
Status points_create(Points *z, int64_t count, Error *error);
void points_destroy(Points *z);
void points_copy(Points from, Points to);

/* result = a x + b y, and may be either. */
void points_mix(double a, Points x, double b, Points y, Points result);

/* Collective. Room for `count` particles on this rank, which follow those of the lower ranks. */
Status beam_create(Beam *beam, Team *team, int64_t count, int planes, bool weighted);
void beam_destroy(Beam *beam);

/* Collective. Call once the weights are filled in; without them, `charge` is shared equally.
 * Weights that turn out all equal are dropped, so the same beam gives the same bits either way. */
Status beam_settle_weights(Beam *beam, Team *team, double charge);

/* BAD_INPUT, naming `source` and the particle, on a value that no beam can have. */
Status particle_check(const Particle *particle, int64_t id, const char *source, Error *error);

/* Takes what the beam has room for. */
void beam_set(Beam *beam, int64_t i, const Particle *particle);

/* This rank's values of one coordinate, numbered as in a Particle. */
double *beam_coordinate(const Beam *beam, int index);

/* Two coordinates, as the r and v of a beam that shares their arrays. */
Beam beam_pair(const Beam *beam, int first, int second);

static inline Beam beam_plane(const Beam *beam, int index) {
    return beam_pair(beam, 2 * index, 2 * index + 1);
}

/* The particles on this rank. */
static inline int64_t beam_count(const Beam *beam) {
    return beam->z.count - (beam->planes == 2 ? second_plane(beam->z.count) : 0);
}

static inline double beam_weight(const Beam *beam, int64_t i) {
    return beam->weights ? beam->weights[i] : beam->largest_weight;
}

/* The square of its amplitude in all planes together. */
static inline double particle_norm(const Beam *beam, int64_t i) {
    const double *r = beam->z.r + i, *v = beam->z.v + i;
    const int64_t y = second_plane(beam->z.count);
    return *r * *r + *v * *v + (beam->planes == 2 ? r[y] * r[y] + v[y] * v[y] : 0);
}

/* The points that hold this many particles. */
static inline int64_t beam_points(int64_t count, int planes) {
    return count + (planes == 2 ? second_plane(2 * count) : 0);
}

/* Without its weight. */
static inline Particle beam_point(const Beam *beam, int64_t i) {
    const double *r = beam->z.r + i, *v = beam->z.v + i;
    const int64_t y = second_plane(beam->z.count);
    return (Particle){.z = {*r, *v, beam->planes == 2 ? r[y] : 0, beam->planes == 2 ? v[y] : 0}};
}

/* With its weight as a share of the largest. */
static inline Particle beam_particle(const Beam *beam, int64_t i) {
    Particle particle = beam_point(beam, i);
    particle.w = beam->weights ? beam->weights[i] / beam->largest_weight : 1;
    return particle;
}
