/* The sources of a run's error, and how each is made smaller or larger. The shadow is coarser in
 * all of them at once, and the error budget is finer in one at a time. All of this is local. */
#pragma once

#include "setup/settings.h"

typedef struct {
    const char *source;
    const char *options[4]; /* that `refine` sets, and then NULL */
    void (*refine)(Settings *settings);
    void (*coarsen)(Settings *settings);    /* makes the error about seven times as large */
    int (*order)(const Settings *settings); /* a refinement divides the error by 2 to this power */
    const char *(*advice)(const Settings *settings);
    bool needs_built_in_beam;
} Refinement;

/* NULL past the last. */
const Refinement *refinement_at(int index);

/* The share of the error from its source that it takes out. */
double refinement_share_removed(const Refinement *refinement, const Settings *settings);

/* The settings of a shadow, which works in the model's units alone. */
Settings coarser_in_every_way(const Settings *settings);

/* The shadow has one particle in this many, and its markers lie this many times as far apart. */
enum { COARSER_STRIDE = 8, COARSER_SPACING = 2 };
