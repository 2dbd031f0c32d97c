/* The memory and disk that a run will take. */
#pragma once

#include "run/run.h"

/* BAD_INPUT if the run plainly cannot fit in memory. A dry run is told what it would need. */
Status run_check_needs(Run *run);
