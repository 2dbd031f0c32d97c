#include "app/watchdog.h"

#include "base/text.h"
#include "files/files.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

static char last_words[MESSAGE_SIZE + 32];
static Path to_remove;

static void give_up(int number) {
    (void)number;
    const bool is_said = write(STDERR_FILENO, last_words, strlen(last_words)) >= 0;
    (void)is_said, (void)unlink(to_remove.text); /* there is nobody left to tell of a failure */
    _exit(FAILED);
}

static void watchdog_stop(void) {
    alarm(0);
}

static Status watchdog_start(unsigned seconds, const char *message, const char *litter,
                             Error *error) {
    watchdog_stop();
    last_words[0] = '\0';
    append(last_words, sizeof last_words, "etdbeam: error: %s\n", message);
    to_remove = path_in("", litter);
    if (sigaction(SIGALRM, &(struct sigaction){.sa_handler = give_up}, NULL) != 0)
        return FAIL(error, FAILED, "cannot handle signals");
    alarm(seconds);
    return OK;
}

const Watchdog program_watchdog = {watchdog_start, watchdog_stop};
