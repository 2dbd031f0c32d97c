#include "input/request.h"

#include "base/option.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const names[][QUANTITIES] = {{"r", "v", "w", "y", "vy"},
                                                {"x", "vx", "w", "y", "vy"}};

const char *quantity_name(const BeamRequest *request, int quantity) {
    return names[request->planes - 1][quantity];
}

int quantity_at(const BeamRequest *request, int column) {
    static const int order[] = {QUANTITY_R, QUANTITY_V, QUANTITY_Y, QUANTITY_VY};
    const int coordinates = 2 * request->planes;
    return column < coordinates ? order[column] : column == coordinates ? QUANTITY_W : QUANTITIES;
}

const char *columns_example(const BeamRequest *request) {
    return request->planes == 1 ? "-beam_columns r=1,v=2" : "-beam_columns x=1,vx=2,y=3,vy=4";
}

static char *trimmed(char *text) {
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end > 0 && strchr(" \t", text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

static int quantity_called(const BeamRequest *request, const char *key) {
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if ((quantity == QUANTITY_W || is_coordinate(request, quantity)) &&
            (strcasecmp(key, names[0][quantity]) == 0 || strcasecmp(key, names[1][quantity]) == 0))
            return quantity;
    return -1;
}

static bool choose(ColumnChoice *choice, int quantity, const char *column) {
    int64_t number = 0;
    if (quantity == QUANTITY_W && strcasecmp(column, "none") == 0)
        choice->number = -1;
    else if (!parse_integer(column, &number))
        return *column != '\0' && append(choice->name, sizeof choice->name, "%s", column);
    else if (number >= 1 && number <= 1 << 16)
        choice->number = (int)number;
    return choice->number != 0;
}

Status request_columns(BeamRequest *request, const char *text, Error *error) {
    char copy[PATH_SIZE] = "";
    append(copy, sizeof copy, "%s", text);
    for (char *rest = *copy ? copy : NULL; rest;) {
        char *column = strsep(&rest, ",");
        const char *key = trimmed(strsep(&column, "="));
        const int quantity = quantity_called(request, key);
        if (quantity < 0 || !column || is_chosen(&request->columns[quantity]) ||
            !choose(&request->columns[quantity], quantity, trimmed(column)))
            return FAIL(
                error, BAD_INPUT,
                "-beam_columns cannot be '%.80s', at '%.20s'; give each of %s and perhaps w "
                "once, with a column's name or its number from 1, as in %s",
                text, key, request->planes == 1 ? "r, v" : "x, vx, y, vy",
                columns_example(request));
    }
    return OK;
}

void notes_add(Notes *notes, const char *format, ...) {
    Error line;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line.message, sizeof line.message, format, arguments); /* it may be cut */
    va_end(arguments);
    error_set(&line, "%s", line.message); /* takes out control characters */
    if (notes->count < NOTES_MAX)
        memcpy(notes->text[notes->count++], line.message, MESSAGE_SIZE);
}
