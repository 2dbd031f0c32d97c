/* A way out of a library's collective call that may never return.
 *
 * If MPI-IO fails on one rank alone, the others wait for it inside, and with Open MPI so does that
 * rank itself. Only a timer then gets control back.
 */
#pragma once

#include "base/error.h"

/* Unless it is stopped or started anew within `seconds`, prints `message` as the program's error,
 * removes the file `litter`, and ends this process with FAILED. The launcher ends the others. */
Status watchdog_start(unsigned seconds, const char *message, const char *litter, Error *error);
void watchdog_stop(void);
