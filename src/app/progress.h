/* Step, time, rate and time left: a bar on a terminal, and sparse lines in a log. */
#pragma once

#include "run/run.h"

typedef struct {
    const Team *team; /* NULL until the first call */
    ProgressStyle style;
    Clock first;
    double t_end, last_step;
    double started, shown; /* wall times */
    double shown_fraction;
} Progress;

/* Call before the first step, with a zeroed `progress`, and after each. */
void progress_show(Progress *progress, const Run *run);
