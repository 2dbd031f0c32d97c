#include "input/sdds_header.h"

#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { COMMAND_SIZE = 4096 };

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

static Status refuse(const LineReader *lines, const char *fault, Error *error) {
    return FAIL(error, BAD_INPUT, "%s:%" PRId64 ": the SDDS header %s", lines->name, lines->number,
                fault);
}

/* A command runs from its & to &end, over any number of lines. */
static Status next_command(LineReader *lines, SddsHeader *header, char command[COMMAND_SIZE],
                           Error *error) {
    for (command[0] = '\0'; !strstr(command, "&end");) {
        bool more = true;
        TRY(line_reader_next(lines, &more, error));
        if (!more)
            return refuse(lines, "is cut short, so the file holds no particles", error);
        header->is_big_endian |=
            after_prefix(lines->line, "!#") && strstr(lines->line, "big-endian");
        header->has_fixed_count |=
            after_prefix(lines->line, "!#") && strstr(lines->line, "fixed-rowcount");
        if (*lines->line != '!' && !append(command, COMMAND_SIZE, "%s ", skip_blanks(lines->line)))
            return refuse(lines, "has a command without &end", error);
    }
    return OK;
}

static bool take_type(const char *name, SddsField *field) {
    static const struct {
        const char *name;
        char type;
        int bytes;
    } types[] = {
        {"", 'f', 8},       {"double", 'f', 8},  {"float", 'f', 4},     {"longdouble", 'f', 16},
        {"long64", 'i', 8}, {"ulong64", 'u', 8}, {"long", 'i', 4},      {"ulong", 'u', 4},
        {"short", 'i', 2},  {"ushort", 'u', 2},  {"character", 'u', 1}, {"string", 's', 0}};
    for (int i = 0; i < LENGTH(types); i++)
        if (strcmp(types[i].name, name) == 0) {
            field->type = types[i].type;
            field->bytes = types[i].bytes;
            return true;
        }
    return false;
}

static Status add_field(LineReader *lines, SddsHeader *header, FieldKind kind, const char *command,
                        Error *error) {
    if (header->count == FIELDS_MAX)
        return refuse(lines, "has over 1024 fields, and so is not that of a beam", error);
    SddsField *field = &header->fields[header->count++];
    const Value fixed = value_of(command, "fixed_value");
    const int64_t dimensions = number_of(command, "dimensions");
    *field =
        (SddsField){kind, .dimensions = dimensions > 1 && dimensions < 64 ? (int)dimensions : 1,
                    .is_fixed = fixed.text[0]};
    append(field->name, sizeof field->name, "%s", skip_blanks(value_of(command, "name").text));
    append(field->units, sizeof field->units, "%s", skip_blanks(value_of(command, "units").text));
    if (!parse_real(fixed.text, '.', &field->fixed_value))
        field->fixed_value = NAN;
    return *field->name && take_type(value_of(command, "type").text, field)
               ? OK
               : refuse(lines, "has a field without a name, or of an unknown type", error);
}

static Status take_data(LineReader *lines, SddsHeader *header, const char *command, Error *error) {
    bool more = true;
    header->is_binary = strcmp(value_of(command, "mode").text, "ascii") != 0;
    header->is_big_endian |= strcmp(value_of(command, "endian").text, "big") == 0;
    header->by_columns = header->is_binary && number_of(command, "column_major_order") != 0;
    header->lacks_counts = !header->is_binary && number_of(command, "no_row_counts") != 0;
    for (int64_t i = number_of(command, "additional_header_lines");
         i > 0 && more && !header->is_binary; i--)
        TRY(line_reader_next(lines, &more, error));
    return OK;
}

Status sdds_read_header(LineReader *lines, SddsHeader *header, Error *error) {
    static const char *const kinds[] = {"&parameter", "&array", "&column"};
    char command[COMMAND_SIZE];
    bool more = true;
    TRY(line_reader_next(lines, &more, error)); /* the version */
    for (;;) {
        TRY(next_command(lines, header, command, error));
        const char *start = skip_blanks(command);
        if (after_prefix(start, "&data"))
            return take_data(lines, header, start, error);
        if (after_prefix(start, "&include"))
            return refuse(lines, "includes another file; join them with sddsconvert", error);
        for (int kind = 0; kind < LENGTH(kinds); kind++)
            if (after_prefix(start, kinds[kind]))
                TRY(add_field(lines, header, (FieldKind)kind, start, error));
    }
}
