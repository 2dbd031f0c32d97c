/* Taking a run's folder, without harm to what it holds. */
#pragma once

#include "run/run.h"

/* Local, for rank 0. The first locks the folder if it exists, and refuses to harm a run in it. The
 * second makes it ready for this launch's output. */
Status run_inspect_folder(Run *run, bool *holds_run);
Status run_prepare_folder(Run *run);

/* Local. */
void run_warn_unless_writable(const Run *run);

/* For -remove. */
Status run_remove(Run *run);

/* On rank 0. run_prepare_folder does this too. */
Status run_write_options(const Run *run);
