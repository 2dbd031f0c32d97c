#include "base/line_reader.h"

#include "base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

enum { MALFORMED = -2, BYTE_ORDER_MARK = 0xfeff };

Status open_input(const char *option, const char *path, FILE **file, Error *error) {
    struct stat about;
    const bool is_folder = stat(path, &about) == 0 && S_ISDIR(about.st_mode);
    *file = is_folder ? NULL : fopen(path, "re");
    if (*file)
        return OK;
    return FAIL(error, BAD_INPUT, "-%s: cannot read '%s': %s; check the path", option, path,
                strerror(is_folder ? EISDIR : errno));
}

/* Without a byte-order mark, UTF-16 shows by the zero half of one of its first two characters. */
static bool starts_as_utf16(const LineReader *reader, int low_half) {
    for (int i = 0; i + 1 < reader->ahead_count; i += 2) {
        const int low = reader->ahead[i + low_half], high = reader->ahead[i + 1 - low_half];
        if ((high << 8 | low) == BYTE_ORDER_MARK || (high == 0 && low != 0))
            return true;
    }
    return false;
}

void line_reader_start(LineReader *reader, FILE *file, const char *name) {
    *reader = (LineReader){.file = file, .name = name};
    reader->ahead_count = (int)fread(reader->ahead, 1, sizeof reader->ahead, file);
    if (memcmp(reader->ahead, "\xef\xbb\xbf", 3) == 0)
        reader->ahead_used = 3;
    else if (starts_as_utf16(reader, 0))
        reader->encoding = ENCODING_UTF16_LE;
    else if (starts_as_utf16(reader, 1))
        reader->encoding = ENCODING_UTF16_BE;
}

static int next_byte(LineReader *reader) {
    return reader->ahead_used < reader->ahead_count ? reader->ahead[reader->ahead_used++]
                                                    : getc_unlocked(reader->file);
}

static int next_utf16_unit(LineReader *reader) {
    const int first = next_byte(reader), second = next_byte(reader);
    if (first == EOF || second == EOF)
        return first == EOF ? EOF : MALFORMED;
    return reader->encoding == ENCODING_UTF16_LE ? second << 8 | first : first << 8 | second;
}

static int next_character(LineReader *reader) {
    if (reader->encoding == ENCODING_BYTES)
        return next_byte(reader);
    int unit = next_utf16_unit(reader);
    while (unit == BYTE_ORDER_MARK)
        unit = next_utf16_unit(reader);
    if (unit < 0xd800 || unit >= 0xe000)
        return unit;
    const int low = next_utf16_unit(reader);
    if (unit >= 0xdc00 || low < 0xdc00 || low >= 0xe000)
        return MALFORMED;
    return 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00);
}

static int put_character(const LineReader *reader, int c, char *out) {
    if (c < 0x80 || reader->encoding == ENCODING_BYTES) {
        *out = (char)c;
        return 1;
    }
    const int length = c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
    for (int i = length - 1; i > 0; i--, c >>= 6)
        out[i] = (char)(0x80 | (c & 0x3f));
    out[0] = (char)((0xff00 >> length) | c);
    return length;
}

Status line_reader_next(LineReader *reader, bool *more, Error *error) {
    int length = 0, c = next_character(reader);
    if (c == '\n' && reader->after_return)
        c = next_character(reader);
    reader->number++;
    for (; c > 0 && c != '\n' && c != '\r' && length <= LINE_LIMIT; c = next_character(reader))
        length += put_character(reader, c, reader->line + length);
    reader->line[length] = '\0';
    reader->after_return = c == '\r';
    *more = c != EOF || length > 0;
    if (length > LINE_LIMIT)
        return FAIL(error, BAD_INPUT,
                    "%s:%" PRId64 ": the line is longer than %d bytes; break it into lines",
                    reader->name, reader->number, LINE_LIMIT);
    if (c == 0 || c == MALFORMED)
        return FAIL(error, BAD_INPUT,
                    "%s:%" PRId64 ": this is not text; export it as plain text, uncompressed",
                    reader->name, reader->number);
    if (c == EOF && ferror(reader->file))
        return FAIL(error, BAD_INPUT, "cannot read %s: %s", reader->name, strerror(errno));
    return OK;
}

Status line_reader_return_to(LineReader *reader, int64_t number, Error *error) {
    if (fseek(reader->file, 0, SEEK_SET) != 0)
        return FAIL(error, BAD_INPUT, "cannot read %s again: %s", reader->name, strerror(errno));
    line_reader_start(reader, reader->file, reader->name);
    for (bool more = true; reader->number < number;)
        TRY(line_reader_next(reader, &more, error));
    return OK;
}

int blank_length(const char *text) {
    if ((unsigned char)*text < 0x80)
        return *text == ' ' || *text == '\t' || *text == '\f' || *text == '\x1a' /* DOS's end */;
    static const char *const blanks[] = {"\u00a0", "\u2009", "\u202f", "\u200b", "\ufeff", NULL};
    for (const char *const *blank = blanks; *blank; blank++)
        if (after_prefix(text, *blank))
            return (int)strlen(*blank);
    return 0;
}

const char *skip_blanks(const char *text) {
    while (blank_length(text) > 0)
        text += blank_length(text);
    return text;
}
