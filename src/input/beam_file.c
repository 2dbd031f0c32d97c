#include "input/beam_file.h"

#include "base/array.h"
#include "base/text.h"
#include "input/openpmd_beam.h"
#include "input/table.h"

#include <stdlib.h>
#include <sys/stat.h>

enum { CHUNK_ROWS = 1 << 13 };

/* Rank 0 reads a table twice: to check and count it, and then to hand it out. */
typedef struct {
    FILE *stream;
    Table *table;
} TableFile;

static Status table_file_open(TableFile *open, const char *path, Error *error) {
    TRY(open_input("beam_file", path, &open->stream, error));
    open->table = malloc(sizeof *open->table);
    if (!open->table)
        return FAIL(error, FAILED, "out of memory while reading %s", path);
    return table_start(open->table, open->stream, path, error);
}

static void table_file_close(TableFile *open) {
    if (open->stream)
        (void)fclose(open->stream); /* it was only read */
    free(open->table);
}

static void describe_table(const Table *table, BeamFile *file) {
    const int *column = table->columns.column;
    append(file->layout, sizeof file->layout, "of %d columns, r is number %d, v is %d",
           table->columns.width, column[QUANTITY_R] + 1, column[QUANTITY_V] + 1);
    if (file->weighted)
        append(file->layout, sizeof file->layout, ", w is %d", column[QUANTITY_W] + 1);
    file->starts_with_labels = table->numbers_its_columns && table->decimal_mark;
}

static Status survey_table(BeamFile *file, Error *error) {
    TableFile open = {0};
    Status status = table_file_open(&open, file->path, error);
    file->weighted = status == OK && table_has_weights(open.table);
    file->particles = -1;
    for (bool more = true; status == OK && more; file->particles++) {
        double row[QUANTITIES];
        status = table_next(open.table, row, &more, error);
    }
    if (status == OK)
        describe_table(open.table, file);
    table_file_close(&open);
    return status;
}

static Status survey(BeamFile *file, Error *error) {
    struct stat about;
    if (stat(file->path, &about) == 0 && !S_ISREG(about.st_mode))
        return FAIL(error, BAD_INPUT,
                    "-beam_file: '%s' is a folder, a pipe or a device; give a file", file->path);
    file->is_openpmd = is_hdf5_file(file->path);
    TRY(file->is_openpmd ? openpmd_read(file, NULL, error) : survey_table(file, error));
    append(file->layout, sizeof file->layout, "%s%s",
           file->is_openpmd ? "r is position/x, v is momentum/x" : "",
           file->weighted ? "" : "; equal weights");
    return OK;
}

Status beam_file_survey(BeamFile *file, Team *team) {
    TRY(ON_ROOT(team, survey(file, &team->error)));
    int64_t found[] = {file->is_openpmd, file->weighted, file->particles};
    TRY(team_broadcast(team, found, sizeof found));
    file->is_openpmd = found[0];
    file->weighted = found[1];
    file->particles = found[2];
    return OK;
}

typedef double Rows[CHUNK_ROWS][QUANTITIES];

static Status read_rows(Table *table, int64_t count, Rows rows, Error *error) {
    bool more = true;
    for (int64_t i = 0; i < count && more; i++)
        TRY(table_next(table, rows[i], &more, error));
    return more ? OK
                : FAIL(error, BAD_INPUT, "%s changed while it was read; run again",
                       table->lines.name);
}

static void keep_own_rows(Beam *beam, int64_t first, int64_t count, Rows rows) {
    const int64_t end = min_count(first + count, beam->first + beam->z.count);
    for (int64_t id = first > beam->first ? first : beam->first; id < end; id++) {
        beam->z.r[id - beam->first] = rows[id - first][QUANTITY_R];
        beam->z.v[id - beam->first] = rows[id - first][QUANTITY_V];
        if (beam->weights)
            beam->weights[id - beam->first] = rows[id - first][QUANTITY_W];
    }
}

static Status hand_out_rows(Table *table, Beam *beam, Team *team) {
    Rows rows = {{0}};
    for (int64_t first = 0; first < beam->total; first += CHUNK_ROWS) {
        const int64_t count = min_count(CHUNK_ROWS, beam->total - first);
        TRY(team_agree(team, table ? read_rows(table, count, rows, &team->error) : OK));
        TRY(team_broadcast(team, rows, (size_t)count * sizeof *rows));
        keep_own_rows(beam, first, count, rows);
    }
    return OK;
}

static Status load_table(const BeamFile *file, Beam *beam, Team *team) {
    TableFile open = {0};
    Status status = ON_ROOT(team, table_file_open(&open, file->path, &team->error));
    if (status == OK)
        status = hand_out_rows(open.table, beam, team);
    table_file_close(&open);
    return status;
}

Status beam_file_load(BeamFile *file, Simulation *sim) {
    Team *team = &sim->team;
    TRY(simulation_new_beam(sim, partition(file->particles, team->rank, team->size).count,
                            file->weighted));
    TRY(file->is_openpmd ? team_agree(team, openpmd_read(file, &sim->beam, &team->error))
                         : load_table(file, &sim->beam, team));
    TRY(beam_check_values(&sim->beam, team, file->path));
    return simulation_start(sim);
}
