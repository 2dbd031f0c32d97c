/* Warnings of options that were given and have no effect. */
#pragma once

#include "run/run.h"

/* Local. */
void run_warn_of_idle_options(const Run *run);
