/* The options of the model, the scheme and the beam, which the library and the program share. */
#pragma once

#include "base/option.h"

#include <stdint.h>

typedef struct {
    int field, scheme, fine;
    double eps, dt;
    int64_t substeps, cells;
    double r_max;
    int field_order;
    bool markers;
    double tolerance;
    double focusing_amplitude, focusing_harmonic;
    int64_t particles, tracers;
    int beam;
    double beam_radius, beam_vth, beam_charge;
    int sampling;
    int64_t seed;
    int kernel;
    int64_t marker_group;
} Settings;

extern const Option settings_options[];
