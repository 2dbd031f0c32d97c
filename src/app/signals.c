#include "app/signals.h"

#include "base/wall_clock.h"

#include <signal.h>

static volatile sig_atomic_t received, snapshot_wanted;
static double started;

static void note_signal(int number) {
    if (number == SIGUSR2)
        snapshot_wanted = 1;
    else
        received = 1;
}

static bool handle(int number, void (*handler)(int)) {
    const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    return sigaction(number, &action, NULL) == 0;
}

bool stop_signals_install(void) {
    static bool under_nohup;
    if (started == 0) {
        struct sigaction inherited;
        under_nohup = sigaction(SIGHUP, NULL, &inherited) == 0 && inherited.sa_handler == SIG_IGN;
        started = monotonic_seconds();
    }
    /* A closed log must not end the run, and a file-size limit must give an error, not a death. */
    return handle(SIGUSR1, note_signal) && handle(SIGUSR2, note_signal) &&
           handle(SIGTERM, note_signal) && handle(SIGINT, note_signal) &&
           handle(SIGHUP, under_nohup ? SIG_IGN : note_signal) && handle(SIGPIPE, SIG_IGN) &&
           handle(SIGXFSZ, SIG_IGN);
}

bool stop_signal_received(void) {
    return received;
}

bool snapshot_signal_received(void) {
    if (!snapshot_wanted)
        return false;
    snapshot_wanted = 0;
    return true;
}

double program_began(void) {
    return started;
}
