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

enum { ROW_SIZE = 512 };
static const char HEADER[] =
    "step,time,r_mean,v_mean,r_rms,v_rms,emittance,amplitude_max,halo,outside\n";

static bool is_row_before(const char *line, int64_t step) {
    char *end = NULL;
    return strtoll(line, &end, 10) < step && *end == ',' && strchr(end, '\n');
}

Status diagnostics_cut(const char *path, int64_t step, int64_t *rows, Error *error) {
    *rows = 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT ? write_text_file(path, HEADER, error)
                               : system_failure(error, "read", path);
    char line[ROW_SIZE];
    off_t kept = fgets(line, sizeof line, file) && strchr(line, '\n') ? ftello(file) : 0;
    for (; kept > 0 && fgets(line, sizeof line, file) && is_row_before(line, step); ++*rows)
        kept += (off_t)strlen(line);
    const bool unreadable = ferror(file);
    if (fclose(file) != 0 || unreadable)
        return system_failure(error, "read", path);
    if (kept <= 0)
        return write_text_file(path, HEADER, error);
    return truncate(path, kept) == 0 ? OK : system_failure(error, "cut back", path);
}

Status diagnostics_append(const char *path, Clock clock, const etdbeam_moments *moments,
                          Error *error) {
    const double values[] = {
        clock.time,     moments->r_mean,    moments->v_mean,        moments->r_rms,
        moments->v_rms, moments->emittance, moments->amplitude_max, moments->halo};
    char row[ROW_SIZE] = "";
    append(row, sizeof row, "%" PRId64, clock.step);
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        append(row, sizeof row, ",%s", real_text(values[i]).text);
    append(row, sizeof row, ",%" PRId64 "\n", moments->outside);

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
