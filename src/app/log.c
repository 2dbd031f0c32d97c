#include "app/log.h"

#include "base/option.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

/* A log that cannot be written is no reason to lose a run, so printing is never checked. */

static bool status_is_showing, lines_are_stamped;

void stamp_lines(void) {
    lines_are_stamped = true;
}

/* At the end of the line, as scripts know the lines by their start. */
static void append_stamp(char line[SETTINGS_TEXT_SIZE]) {
    const time_t now = time(NULL);
    struct tm local;
    char stamp[32];
    if (localtime_r(&now, &local) && strftime(stamp, sizeof stamp, "%F %T", &local) > 0)
        append(line, SETTINGS_TEXT_SIZE, "  [%s]", stamp);
}

static void print_line(FILE *stream, const char *lead, const char *format, va_list arguments) {
    char line[SETTINGS_TEXT_SIZE] = "";
    (void)vsnprintf(line, sizeof line, format, arguments);
    if (lines_are_stamped)
        append_stamp(line);
    if (status_is_showing)
        (void)fputs("\n", stdout);
    status_is_showing = false;
    (void)fflush(stdout);
    (void)fprintf(stream, "%s%s\n", lead, line);
    (void)fflush(stream);
}

void say(const Team *team, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (team->rank == 0)
        print_line(stdout, "", format, arguments);
    va_end(arguments);
}

void complain(const Team *team, const char *kind, const char *format, ...) {
    char lead[32] = "";
    append(lead, sizeof lead, "etdbeam: %s: ", kind);
    va_list arguments;
    va_start(arguments, format);
    if (team->rank == 0)
        print_line(stderr, lead, format, arguments);
    va_end(arguments);
}

void show_status(const Team *team, const char *text) {
    if (team->rank != 0)
        return;
    (void)printf("\r%s\033[K", text);
    (void)fflush(stdout);
    status_is_showing = true;
}
