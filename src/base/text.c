#include "base/text.h"

#include "base/array.h"

#include <ctype.h>
#include <errno.h>
#include <langinfo.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NUMBER_MAX = 400, WORD_MAX = 40 };
static const char DIGITS[] = "0123456789";

const char *after_prefix(const char *text, const char *prefix) {
    const size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

/* A program that calls the library may have set a locale, which strtod and printf then follow. */
static char locale_mark(void) {
    return *nl_langinfo(RADIXCHAR);
}

bool parse_real(const char *text, char decimal_mark, double *value) {
    char plain[NUMBER_MAX];
    int length = 0;
    for (; *text != '\0' && length < NUMBER_MAX - 1; text++) {
        char c = *text;
        if (c == decimal_mark) {
            c = locale_mark();
        } else if (c == 'd' || c == 'D' || c == 'e' || c == 'E') {
            c = 'e';
        } else if (c != '-' && c != '+' && (c < '0' || c > '9')) {
            if (!after_prefix(text, "\u2212"))
                return false;
            text += strlen("\u2212") - 1;
            c = '-';
        }
        plain[length++] = c;
    }
    plain[length] = '\0';
    char *end = NULL;
    *value = strtod(plain, &end);
    return *text == '\0' && end != plain && *end == '\0' && isfinite(*value);
}

bool parse_integer(const char *text, int64_t *value) {
    const char *digits = text + (*text == '-' || *text == '+');
    if (*digits != '\0' && digits[strspn(digits, DIGITS)] == '\0') {
        errno = 0;
        *value = strtoll(text, NULL, 10);
        return errno == 0;
    }
    /* "20.000" is twenty thousand in much of the world, so it is not taken for twenty. */
    const char *point = strchr(text, '.');
    if (point && strcmp(point, ".000") == 0)
        return false;
    double real = 0;
    if (!parse_real(text, '.', &real) || real != floor(real) || fabs(real) >= 0x1p63)
        return false;
    *value = (int64_t)real;
    return true;
}

bool parse_duration(const char *text, double *seconds) {
    if (parse_real(text, '.', seconds))
        return true;
    static const double units[] = {86400, 3600, 60, 1};
    const char *first_colon = strchr(text, ':');
    int unit = strchr(text, '-') ? 0 : first_colon != strrchr(text, ':') ? 1 : 2;
    for (*seconds = 0; unit < LENGTH(units); unit++) {
        const size_t digits = strspn(text, DIGITS);
        if (digits == 0 || digits > 9)
            return false;
        *seconds += units[unit] * (double)strtol(text, NULL, 10);
        text += digits;
        if (*text == '\0')
            return true;
        if (*text++ != (unit == 0 ? '-' : ':'))
            return false;
    }
    return false;
}

RealText real_text(double value) {
    RealText result;
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(result.text, sizeof result.text, "%.*g", digits, value);
        if (strtod(result.text, NULL) == value)
            break;
    }
    char *mark = strchr(result.text, locale_mark());
    if (mark)
        *mark = '.';
    return result;
}

bool append(char *buffer, size_t size, const char *format, ...) {
    const size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    const int added = vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
    return added >= 0 && (size_t)added < size - used;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

int edit_distance(const char *typed, const char *known) {
    const int rows = (int)strnlen(typed, WORD_MAX), columns = (int)strnlen(known, WORD_MAX);
    int64_t cost[WORD_MAX + 1][WORD_MAX + 1] = {{0}};
    for (int i = 0; i <= WORD_MAX; i++)
        cost[i][0] = cost[0][i] = i;
    for (int i = 1; i <= rows; i++)
        for (int j = 1; j <= columns; j++) {
            int64_t best = cost[i - 1][j - 1] + !same_letter(typed[i - 1], known[j - 1]);
            best = min_count(best, 1 + min_count(cost[i - 1][j], cost[i][j - 1]));
            if (i > 1 && j > 1 && same_letter(typed[i - 1], known[j - 2]) &&
                same_letter(typed[i - 2], known[j - 1]))
                best = min_count(best, 1 + cost[i - 2][j - 2]);
            cost[i][j] = best;
        }
    return (int)cost[rows][columns];
}

enum { SLIP = 100 };

/* A word that contains the other, as epsilon does eps, counts as little more than one slip. */
static int unlikeness(const char *typed, const char *known) {
    const int distance = edit_distance(typed, known);
    const bool related = (strlen(known) > 2 && strcasestr(typed, known)) ||
                         (strlen(typed) > 2 && strcasestr(known, typed));
    return related && distance > 0 ? SLIP + distance : SLIP * distance;
}

/* People slip in up to a third of the letters. */
bool is_nearer(const char *typed, const char *known, const char *best) {
    const int slips_max = ((int)strnlen(typed, WORD_MAX) + 1) / 3, own = unlikeness(typed, known);
    return own < SLIP * (slips_max + 1) && (!best || own < unlikeness(typed, best));
}

bool is_one_of(const char *word, const char *const *list) {
    while (*list && strcasecmp(word, *list) != 0)
        list++;
    return *list != NULL;
}

ShortText bytes_text(double bytes) {
    static const char prefixes[] = "kMGTPE";
    ShortText result = {""};
    int prefix = 0;
    for (bytes /= 1000; bytes >= 999.5 && prefixes[prefix + 1] != '\0'; prefix++)
        bytes /= 1000;
    append(result.text, sizeof result.text, "%.3g %cB", bytes, prefixes[prefix]);
    return result;
}

ShortText duration_text(double seconds) {
    ShortText result = {""};
    if (seconds < 100)
        append(result.text, sizeof result.text, "%.1f s", seconds);
    else if (seconds < 6000)
        append(result.text, sizeof result.text, "%.1f min", seconds / 60);
    else
        append(result.text, sizeof result.text, "%.1f h", seconds / 3600);
    return result;
}

double rounded_to_digits(double value, int digits) {
    char text[32] = "";
    append(text, sizeof text, "%.*g", digits, value);
    const char mark = strchr(text, ',') ? ',' : '.'; /* the first in some locales */
    double rounded = 0;
    return parse_real(text, mark, &rounded) ? rounded : value;
}
