#include "input/sdds.h"

#include "base/text.h"

#include <string.h>

enum { COMMAND_SIZE = 4096 };

bool starts_sdds(const char *first_line) {
    const char *version = after_prefix(first_line, "SDDS");
    return version && *version >= '1' && *version <= '9' && *skip_blanks(version + 1) == '\0';
}

typedef struct {
    char text[COLUMN_NAME_SIZE];
} Value;

/* Of a field such as name=x, or "" if the command has none. Quoted text holds no fields. */
static Value value_of(const char *command, const char *field) {
    Value value = {""};
    bool quoted = false;
    for (const char *at = command; *at != '\0' && !value.text[0]; at++) {
        quoted ^= *at == '"';
        const char *rest = !quoted && strchr(" ,\t", *at) ? after_prefix(at + 1, field) : NULL;
        if (!rest || *skip_blanks(rest) != '=')
            continue;
        rest = skip_blanks(skip_blanks(rest) + 1);
        rest += *rest == '"';
        append(value.text, sizeof value.text, "%.*s", (int)strcspn(rest, " ,\t&\""), rest);
        if (!value.text[0])
            value.text[0] = ' '; /* it is there, and empty */
    }
    return value;
}

static int64_t number_of(const char *command, const char *field) {
    int64_t number = 0;
    return parse_integer(value_of(command, field).text, &number) ? number : 0;
}

static Status next_line(Table *table, Error *error) {
    bool more = true;
    do
        TRY(line_reader_next(&table->lines, &more, error));
    while (more && *table->lines.line == '!');
    return more ? OK
                : FAIL(error, BAD_INPUT, "%s holds no particles; it ends within its SDDS header",
                       table->lines.name);
}

/* A command runs from its & to &end, over any number of lines. */
static Status next_command(Table *table, char command[COMMAND_SIZE], Error *error) {
    for (command[0] = '\0'; !strstr(command, "&end");) {
        TRY(next_line(table, error));
        if (!append(command, COMMAND_SIZE, "%s ", skip_blanks(table->lines.line)))
            return REFUSE(table, table->lines.number, error, "%s", "an SDDS command has no &end");
    }
    return OK;
}

/* A page has a line for each parameter that is not fixed, and perhaps one with its count. */
static Status go_to_rows(Table *table, const char *data, int64_t parameters, Error *error) {
    for (int64_t i = 0; i < parameters + number_of(data, "additional_header_lines"); i++)
        TRY(next_line(table, error));
    table->page_rows = -1;
    if (number_of(data, "no_row_counts") == 0) {
        TRY(next_line(table, error));
        cells_split(table->lines.line, ' ', false, &table->cells);
        if (!parse_integer(table->cells.cell[0], &table->page_rows) || table->page_rows < 1)
            return REFUSE(table, table->lines.number, error, "'%.40s' is no count of rows above 0",
                          table->lines.line);
    }
    return next_line(table, error);
}

Status sdds_read_header(Table *table, char *names, size_t size, Error *error) {
    char command[COMMAND_SIZE] = "";
    int64_t parameters = 0;
    bool is_plain = true;
    for (names[0] = '\0'; !after_prefix(skip_blanks(command), "&data");) {
        TRY(next_command(table, command, error));
        const char *kind = skip_blanks(command);
        if (after_prefix(kind, "&column"))
            is_plain &= append(names, size, "%s%s", *names ? " " : "", value_of(kind, "name").text);
        parameters += after_prefix(kind, "&parameter") && !value_of(kind, "fixed_value").text[0];
        is_plain &= !after_prefix(kind, "&array") && !after_prefix(kind, "&include");
    }
    table->header_line = table->lines.number;
    if (!is_plain || strcmp(value_of(command, "mode").text, "ascii") != 0 ||
        number_of(command, "lines_per_row") > 1 || number_of(command, "column_major_order") != 0)
        return REFUSE(table, table->lines.number, error, "%s",
                      "SDDS is read only in ASCII, without arrays, and with a row on each line; "
                      "convert it with sddsconvert -ascii");
    return go_to_rows(table, command, parameters, error);
}
