/* The signals that ask a run to stop or for a snapshot. */
#pragma once

#include <stdbool.h>

/* Call first of all, as a scheduler's warning may come during MPI_Init, and again after PETSc has
 * set its own handlers or reset them. The first call also marks the program's start. */
bool stop_signals_install(void);

/* Whether this process has been sent SIGUSR1, SIGTERM, SIGINT or SIGHUP. */
bool stop_signal_received(void);

/* Whether it has been sent SIGUSR2 since the last call. */
bool snapshot_signal_received(void);

/* By monotonic_seconds. */
double program_began(void);
