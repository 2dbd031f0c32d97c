/* The size that the rms envelope equation foretells for a simulation's beam. All of this is local.
 */
#pragma once

#include "simulation/simulation.h"

/* It points into itself, so it must stay in place. */
typedef struct {
    bool is_possible;
    EnvelopeWalk walk;
    double per_time, unit; /* the walk's lengths for the model's time and size */
    /* A smooth channel is one element, in the model's units. Its envelope repeats. */
    Element element;
    Channel smooth;
    double period;
} Prediction;

void prediction_start(Prediction *prediction, const Simulation *sim);

/* In the model's units; NaN where the equation does not hold. Rising times are the cheapest. */
double predicted_size(Prediction *prediction, double time);
