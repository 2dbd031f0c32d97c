#include "run/run.h"

#include <stdarg.h>
#include <stdio.h>

void run_init(Run *run, Trust *trust) {
    *run = (Run){.began = monotonic_seconds(),
                 .trust = trust,
                 .sim = &trust->sim,
                 .team = &trust->sim.team,
                 .unsaved = true,
                 .checkpoint_step = -1,
                 .spare_step = -1};
    trust->sim.wants_trace = true;
}

void run_close(Run *run) {
    folder_unlock(&run->lock);
    run->team->wants_stop = NULL;
}

static void tell(const Run *run, MessageKind kind, const char *format, va_list arguments) {
    char text[SETTINGS_TEXT_SIZE] = "";
    (void)vsnprintf(text, sizeof text, format, arguments); /* a cut message is still of use */
    if (run->host.hear)
        run->host.hear(run->host.context, kind, text);
}

void run_say(const Run *run, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(run, NEWS, format, arguments);
    va_end(arguments);
}

void run_warn(const Run *run, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(run, WARNING, format, arguments);
    va_end(arguments);
}

void run_pass_on_warnings(const Run *run) {
    for (const char *warning; (warning = trust_next_warning(run->trust));)
        run_warn(run, "%s", warning);
}

void run_pass_on(const Run *run, const Notes *warnings) {
    for (int i = 0; i < warnings->count; i++)
        run_warn(run, "%s", warnings->text[i]);
}
