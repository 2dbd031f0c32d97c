#include "input/request.h"

#include "base/option.h"
#include "base/text.h"

#include <string.h>
#include <strings.h>

const char *property_name(const BeamRequest *request, int property) {
    return property == PROPERTY_W ? "w" : request->geometry->coordinates[coordinate_of(property)];
}

int property_at(const BeamRequest *request, int column) {
    if (column < coordinate_count(request))
        return column + (column >= PROPERTY_W);
    return column == coordinate_count(request) ? PROPERTY_W : PROPERTIES;
}

Phrase coordinate_names(const BeamRequest *request, const char *joint) {
    Phrase names = {""};
    for (int k = 0, last = coordinate_count(request) - 1; k <= last; k++)
        append(names.text, sizeof names.text, "%s%s",
               k == 0     ? ""
               : k < last ? ", "
                          : joint,
               request->geometry->coordinates[k]);
    return names;
}

Phrase columns_example(const BeamRequest *request) {
    Phrase example = {"-beam_columns"};
    for (int k = 0; k < coordinate_count(request); k++)
        append(example.text, sizeof example.text, "%c%s=%d", k ? ',' : ' ',
               request->geometry->coordinates[k], k + 1);
    return example;
}

static char *trimmed(char *text) {
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end > 0 && strchr(" \t", text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

/* The first plane goes by either pair of names. */
static int property_called(const BeamRequest *request, const char *key) {
    static const char *const names[][PROPERTIES] = {{"r", "v", "w", "y", "vy"},
                                                    {"x", "vx", "w", "y", "vy"}};
    for (int property = 0; property < PROPERTIES; property++)
        if ((property == PROPERTY_W || is_coordinate(request, property)) &&
            (strcasecmp(key, names[0][property]) == 0 || strcasecmp(key, names[1][property]) == 0))
            return property;
    return -1;
}

static ColumnChoice *choice_called(BeamRequest *request, const char *key) {
    const int property = property_called(request, key);
    if (property >= 0)
        return &request->columns[property];
    if (strcasecmp(key, "state") == 0)
        return &request->state;
    return strcasecmp(key, "lost") == 0 ? &request->loss : NULL;
}

static bool choose(ColumnChoice *choice, bool may_be_none, const char *column) {
    int64_t number = 0;
    if (may_be_none && strcasecmp(column, "none") == 0)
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
        ColumnChoice *choice = choice_called(request, key);
        const int property = property_called(request, key);
        if (!choice || !column || is_chosen(choice) ||
            !choose(choice, property < 0 || property == PROPERTY_W, trimmed(column)))
            return FAIL(
                error, BAD_INPUT,
                "-beam_columns cannot be '%.80s', at '%.20s'; give each of %s and perhaps w "
                "once, with a column's name or its number from 1, as in %s",
                text, key, coordinate_names(request, ", ").text, columns_example(request).text);
    }
    return OK;
}
