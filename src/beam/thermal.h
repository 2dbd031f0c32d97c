/* A round beam in thermal equilibrium with its own field, in a smooth channel. Its velocities are
 * Gaussian, and its density is that of the Poisson-Boltzmann equation. */
#pragma once

#include "kernel/kernel.h"

/* The squared radius, for an rms of 1 in each plane, by the depth: minus the logarithm of the share
 * of the charge beyond it. */
typedef struct {
    int count;
    double *depth, *radius_squared;
} ThermalProfile;

Status thermal_profile_create(ThermalProfile *profile, double tune_depression, Error *error);
void thermal_profile_destroy(ThermalProfile *profile);

/* Moves each particle of a Gaussian beam with an rms of 1 to the radius of the same depth. */
void thermal_reshape(const ThermalProfile *profile, Points x, Points y);
