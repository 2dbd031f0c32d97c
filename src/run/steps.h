/* The loop over steps. */
#pragma once

#include "run/run.h"

/* Steps to the end, or until told to stop, and writes the results on the way. */
Status run_to_end(Run *run);
