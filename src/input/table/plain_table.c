/* A plain table as a format, with the units that its header gives. */
#include "base/text.h"
#include "input/format.h"
#include "input/table/table.h"

#include <string.h>

/* The brackets of "x [mm]", or the whole of a cell in a row of units. */
static Phrase unit_in(const char *text, bool is_alone) {
    Phrase unit = {""};
    const char *bracket = strpbrk(text, "[(");
    text = bracket ? bracket + 1 : is_alone ? text : "";
    append(unit.text, sizeof unit.text, "%.*s", (int)strcspn(text, "])"), text);
    return unit;
}

/* Between blanks, a unit may be words of its own, up to the next name. */
static Phrase unit_of_column(Table *table, const char *line, int column, bool is_alone) {
    const Cells *cells = &table->cells;
    Phrase words = {""};
    split_names(line, table->columns.separator, &table->cells);
    if (is_alone && table->columns.separator == ' ')
        cells_split(comment_text(line) ? comment_text(line) : line, ' ', false, &table->cells);
    if (column >= cells->filled)
        return words;
    const char *end = column + 1 < cells->filled ? cells->cell[column + 1] : NULL,
               *word = cells->cell[column];
    do {
        append(words.text, sizeof words.text, "%s%s", *words.text ? " " : "", word);
        word += strlen(word) + 1;
    } while (table->columns.separator == ' ' && word < (end ? end : cells->end));
    return unit_in(words.text, is_alone);
}

static Status take_units(const Reading *reading, Error *error) {
    Table *table = reading->state;
    const BeamRequest *request = reading->request;
    const bool has_row = *table->units != '\0';
    char bare[64] = "";
    int bare_count = 0;
    for (int property = 0; property < PROPERTIES; property++) {
        if (property == PROPERTY_W)
            continue;
        const Phrase unit =
            unit_of_column(table, has_row ? table->units : table->names,
                           table->columns.column[property] - table->has_row_labels, has_row);
        TRY(findings_take_unit(reading->found, request, property, unit.text, error));
        if (*unit.text == '\0' && request->scale[property] == 1)
            append(bare, sizeof bare, "%s%s", bare_count++ ? ", " : "",
                   property_name(request, property));
    }
    if (bare_count > 0)
        notes_add(&table->notes,
                  "%s states no units for %s, so they are taken to be m and rad; if they are not, "
                  "add a row of units below the header, or give -beam_format",
                  request->path, bare);
    return OK;
}

static Status start(const Reading *reading, Error *error) {
    Table *table = reading->state;
    TRY(table_start(table, reading->file, reading->request, error));
    describe_columns(reading->request, &table->columns, reading->found);
    if (*table->units && !reading->request->is_physical && reading->request->scale[PROPERTY_R] == 1)
        notes_add(&table->notes, "%s has a row of units, which only a run in SI units heeds",
                  reading->request->path);
    return reading->request->is_physical ? take_units(reading, error) : OK;
}

static Status next(const Reading *reading, double row[PROPERTIES], bool *more, Error *error) {
    Table *table = reading->state;
    TRY(table_next(table, row, more, error));
    if (!*more)
        reading->found->notes = table->notes;
    return OK;
}

const Format format_table = {
    .has_columns = true, .state_bytes = sizeof(Table), .start = start, .next = next};
