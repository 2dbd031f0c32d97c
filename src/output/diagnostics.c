#include "output/diagnostics.h"

#include "base/text.h"
#include "files/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ROW_SIZE = 1024 };

const MomentColumn error_columns[] = {
    {"particles", offsetof(etdbeam_errors, particles), false, PURE},
    {"moments", offsetof(etdbeam_errors, moments), false, PURE},
    {0}};

static Status start_file(const char *path, const MomentColumn *columns, const Units *units,
                         Error *error) {
    char header[ROW_SIZE] = "step,time";
    append(header, sizeof header, "%s", units->is_physical ? ",distance" : "");
    for (; columns->name; columns++)
        if (units_have(units, columns))
            append(header, sizeof header, ",%s", columns->name);
    append(header, sizeof header, "\n");
    return write_text_file(path, header, error);
}

static bool is_row_before(const char *line, int64_t step) {
    char *end = NULL;
    return strtoll(line, &end, 10) < step && *end == ',' && strchr(end, '\n');
}

Status diagnostics_cut(const char *path, const MomentColumn *columns, const Units *units,
                       int64_t step, int64_t *rows, Error *error) {
    *rows = 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT ? start_file(path, columns, units, error)
                               : system_failure(error, "read", path);
    char line[ROW_SIZE];
    off_t kept = fgets(line, sizeof line, file) && strchr(line, '\n') ? ftello(file) : 0;
    for (; kept > 0 && fgets(line, sizeof line, file) && is_row_before(line, step); ++*rows)
        kept += (off_t)strlen(line);
    const bool unreadable = ferror(file);
    if (fclose(file) != 0 || unreadable)
        return system_failure(error, "read", path);
    if (kept <= 0)
        return start_file(path, columns, units, error);
    return truncate(path, kept) == 0 ? OK : system_failure(error, "cut back", path);
}

Status diagnostics_append(const char *path, const MomentColumn *columns, const Units *units,
                          Clock clock, const void *values, Error *error) {
    char row[ROW_SIZE] = "";
    append(row, sizeof row, "%" PRId64 ",%s", clock.step,
           real_text(clock.time * units->si[TIME]).text);
    if (units->is_physical)
        append(row, sizeof row, ",%s", real_text(units_distance(units, clock.time)).text);
    for (; columns->name; columns++)
        if (units_have(units, columns))
            append(row, sizeof row, ",%s", real_text(units_value(units, columns, values)).text);
    append(row, sizeof row, "\n");

    const int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return system_failure(error, "write", path);
    const off_t end = lseek(descriptor, 0, SEEK_END);
    Status status =
        end < 0 ? system_failure(error, "write", path) : write_all(descriptor, row, path, error);
    if (status != OK && end >= 0 && ftruncate(descriptor, end) != 0)
        append(error->message, sizeof error->message, " (its last row is cut short)");
    if (close(descriptor) != 0 && status == OK)
        status = system_failure(error, "write", path);
    return status;
}
