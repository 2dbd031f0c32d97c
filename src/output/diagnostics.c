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
#define COLUMNS "step,time,r_mean,v_mean,r_rms,v_rms,emittance,amplitude_max,halo,outside"
static const char *const headers[] = {
    COLUMNS "\n", COLUMNS ",y_mean,vy_mean,y_rms,vy_rms,emittance_y,amplitude_max_y,halo_y,"
                          "radius_max,energy,angular_momentum\n"};

static bool is_row_before(const char *line, int64_t step) {
    char *end = NULL;
    return strtoll(line, &end, 10) < step && *end == ',' && strchr(end, '\n');
}

Status diagnostics_cut(const char *path, int planes, int64_t step, int64_t *rows, Error *error) {
    *rows = 0;
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT ? write_text_file(path, headers[planes - 1], error)
                               : system_failure(error, "read", path);
    char line[ROW_SIZE];
    off_t kept = fgets(line, sizeof line, file) && strchr(line, '\n') ? ftello(file) : 0;
    for (; kept > 0 && fgets(line, sizeof line, file) && is_row_before(line, step); ++*rows)
        kept += (off_t)strlen(line);
    const bool unreadable = ferror(file);
    if (fclose(file) != 0 || unreadable)
        return system_failure(error, "read", path);
    if (kept <= 0)
        return write_text_file(path, headers[planes - 1], error);
    return truncate(path, kept) == 0 ? OK : system_failure(error, "cut back", path);
}

static void append_values(char row[ROW_SIZE], const double *values, int count) {
    for (int i = 0; i < count; i++)
        append(row, ROW_SIZE, ",%s", real_text(values[i]).text);
}

static void append_plane(char row[ROW_SIZE], const etdbeam_moments *m) {
    const double values[] = {m->r_mean,    m->v_mean,        m->r_rms, m->v_rms,
                             m->emittance, m->amplitude_max, m->halo};
    append_values(row, values, LENGTH(values));
}

Status diagnostics_append(const char *path, int planes, Clock clock,
                          const etdbeam_round_moments *moments, Error *error) {
    char row[ROW_SIZE] = "";
    append(row, sizeof row, "%" PRId64 ",%s", clock.step, real_text(clock.time).text);
    append_plane(row, &moments->x);
    append(row, sizeof row, ",%" PRId64, moments->x.outside);
    if (planes == 2) {
        append_plane(row, &moments->y);
        append_values(
            row, (double[]){moments->radius_max, moments->energy, moments->angular_momentum}, 3);
    }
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
