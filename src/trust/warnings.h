/* What the last step shows of the run. Both are local, and need fresh moments. */
#pragma once

#include "trust/watch.h"

/* FAILED if the beam's size has changed as no force could make it. */
Status check_not_lost(Watch *watch);

/* Gives each warning once. */
Status warn_of_last_step(Watch *watch);
