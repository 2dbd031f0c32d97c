/* The program's way out of a write that hangs: it prints the error, and exits with FAILED. The
 * launcher then ends the other ranks. */
#pragma once

#include "output/parallel_file.h"

extern const Watchdog program_watchdog;
