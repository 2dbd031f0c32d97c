/* Step, time, rate and time left: a bar on a terminal, and sparse lines in a log. */
#pragma once

#include "options/config.h"

typedef struct {
    const Team *team;
    ProgressStyle style;
    Clock first;
    double t_end, last_step;
    double started, shown; /* wall times */
    double shown_fraction;
} Progress;

Progress progress_start(const Team *team, const Config *config, Clock clock);
void progress_update(Progress *progress, View view);
