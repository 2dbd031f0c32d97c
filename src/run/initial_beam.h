/* A new run's particles, built in or from a file. A dry run gets only a sample of them. */
#pragma once

#include "run/run.h"

Status run_make_beam(Run *run);

/* The built-in beam; for a dry run, a smaller one like it. */
Status run_sample_beam(Run *run);
