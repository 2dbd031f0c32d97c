/* The moments on which the error is judged, each for all planes together. */
#pragma once

#include "base/portable_math.h"
#include "beam/bulk.h"
#include "beam/moments.h"

typedef struct {
    double size, amplitude, emittance;
} Outline;

static inline Outline outline_of_spread(const Spread *spread, int planes) {
    return (Outline){sqrt(spread->second[0][0] + spread->second[2][2]), spread_amplitude(spread),
                     spread_emittance(spread, planes)};
}

/* On the line, `y` is all 0. */
static inline Outline outline_of_planes(const PlaneMoments *x, const PlaneMoments *y, int planes) {
    const double size = portable_hypot(x->r_rms, y->r_rms);
    return (Outline){size, portable_hypot(size, portable_hypot(x->v_rms, y->v_rms)),
                     (x->emittance + y->emittance) / planes};
}

static inline double relative_gap(double one, double other, double least) {
    return one == other ? 0 : fabs(one - other) / fmax(one, least);
}

/* Relative to the first. Of a moment that is 0 but for noise, as a cold beam's emittance is,
 * nothing can be said, so each has a floor. */
static inline Outline outline_gaps(Outline one, Outline other) {
    return (Outline){
        relative_gap(one.size, other.size, 0.03 * one.amplitude),
        relative_gap(one.amplitude, other.amplitude, 0),
        relative_gap(one.emittance, other.emittance, 1e-3 * one.amplitude * one.amplitude)};
}
