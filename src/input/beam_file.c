#include "input/beam_file.h"

#include "base/array.h"
#include "base/text.h"
#include "input/openpmd_series.h"
#include "input/table.h"

#include <stdlib.h>
#include <sys/stat.h>

/* A pass through the file, in chunks that all ranks take together. Rank 0 reads a table, and hands
 * it out. In an openPMD file, each rank reads its own share. */
typedef struct {
    const BeamFile *file;
    Team *team;
    Rows *rows;
    FILE *stream;
    Table *table;  /* on rank 0 */
    int64_t taken; /* of the file's rows, or of this rank's share of them */
    int64_t next;  /* the id of the next particle */
    bool more;
} Pass;

static Status open_table(Pass *pass, Error *error) {
    TRY(open_input("beam_file", pass->file->request.path, &pass->stream, error));
    pass->table = malloc(sizeof *pass->table);
    if (!pass->table)
        return FAIL(error, FAILED, "out of memory while reading %s", pass->file->request.path);
    return table_start(pass->table, pass->stream, &pass->file->request, error);
}

static Status pass_start(Pass *pass, const BeamFile *file, Team *team) {
    *pass = (Pass){.file = file, .team = team, .rows = calloc(1, sizeof(Rows)), .more = true};
    TRY(team_agree(team, pass->rows ? OK
                                    : FAIL(&team->error, FAILED, "out of memory while reading %s",
                                           file->request.path)));
    pass->next = file->is_openpmd ? file->own.first : 0;
    return file->is_openpmd ? OK : ON_ROOT(team, open_table(pass, &team->error));
}

static void pass_end(Pass *pass) {
    if (pass->stream)
        (void)fclose(pass->stream); /* it was only read */
    free(pass->table);
    free(pass->rows);
}

static Status read_table_rows(Table *table, Rows *rows, Error *error) {
    bool more = true;
    for (rows->count = 0; rows->count < CHUNK_ROWS; rows->count++) {
        double row[QUANTITIES];
        TRY(table_next(table, row, &more, error));
        if (!more)
            break;
        for (int quantity = 0; quantity < QUANTITIES; quantity++)
            rows->values[quantity][rows->count] = row[quantity];
    }
    return OK;
}

static Status next_from_table(Pass *pass, bool with_values) {
    Team *team = pass->team;
    Rows *rows = pass->rows;
    TRY(team_agree(team, pass->table ? read_table_rows(pass->table, rows, &team->error) : OK));
    TRY(team_broadcast(team, &rows->count, sizeof rows->count));
    pass->more = rows->count == CHUNK_ROWS;
    for (int quantity = 0; with_values && quantity < QUANTITIES; quantity++)
        if (quantity == QUANTITY_W || is_coordinate(&pass->file->request, quantity))
            TRY(team_broadcast(team, rows->values[quantity], (size_t)rows->count * sizeof(double)));
    return OK;
}

static Status next_from_openpmd(Pass *pass, bool with_values) {
    Team *team = pass->team;
    const Records *records = &pass->file->records;
    const Share share = partition(records->length, team->rank, team->size);
    const int64_t count = min_count(CHUNK_ROWS, share.count - pass->taken);
    pass->more = pass->taken + CHUNK_ROWS < partition(records->length, 0, team->size).count;
    return team_agree(team,
                      records_read(records, with_values ? &pass->file->request : NULL,
                                   share.first + pass->taken, count, pass->rows, &team->error));
}

static Status pass_next(Pass *pass, bool with_values) {
    if (pass->taken > 0)
        TRY(team_check_stop(pass->team));
    TRY((pass->file->is_openpmd ? next_from_openpmd : next_from_table)(pass, with_values));
    pass->taken += CHUNK_ROWS;
    pass->next += pass->rows->count;
    return OK;
}

static Status find_kind(BeamFile *file, Error *error) {
    BeamRequest request = file->request;
    Path path;
    struct stat about;
    TRY(series_find_file(&request, &path, error));
    request.path = path.text;
    if (stat(path.text, &about) == 0 && !S_ISREG(about.st_mode))
        return FAIL(error, BAD_INPUT,
                    "-beam_file: '%s' is a folder, a pipe or a device; give a file", path.text);
    file->is_openpmd = is_hdf5_file(path.text);
    return file->is_openpmd ? records_find(&request, &file->records, &file->notes, error) : OK;
}

static void describe_table(const Table *table, BeamFile *file) {
    append(file->layout, sizeof file->layout, "of %d columns", table->columns.width);
    for (int i = 0, quantity; (quantity = quantity_at(&file->request, i)) < QUANTITIES; i++)
        if (table->columns.column[quantity] >= 0)
            append(file->layout, sizeof file->layout, ", %s is %s%d",
                   quantity_name(&file->request, quantity), i == 0 ? "number " : "",
                   table->columns.column[quantity] + 1);
    file->notes = table->notes;
    file->weighted = table_has_weights(table);
}

static Status count_particles(BeamFile *file, Team *team, int64_t *count) {
    Pass pass;
    Status status = pass_start(&pass, file, team);
    while (status == OK && pass.more)
        status = pass_next(&pass, false);
    if (status == OK && pass.table)
        describe_table(pass.table, file);
    *count = pass.next;
    pass_end(&pass);
    return status;
}

static Status survey_table(BeamFile *file, Team *team) {
    TRY(count_particles(file, team, &file->particles));
    file->own = partition(file->particles, team->rank, team->size);
    return team_broadcast(team, &file->weighted, sizeof file->weighted);
}

static Status survey_openpmd(BeamFile *file, Team *team) {
    const Records *records = &file->records;
    TRY(team_broadcast(team, &file->records, sizeof file->records));
    int64_t count = partition(records->length, team->rank, team->size).count;
    if (records->status.exists)
        TRY(count_particles(file, team, &count));
    Place place;
    TRY(team_place(team, count, &place));
    file->particles = place.total;
    file->own = (Share){place.first, count};
    file->weighted = records->values[QUANTITY_W].exists;
    append(file->layout, sizeof file->layout, "%s",
           file->request.geometry->planes == 1 ? "r is position/x, v is momentum/x"
                                               : "position and momentum in x and y");
    if (place.total == 0)
        return FAIL(&team->error, BAD_INPUT,
                    "%s holds no particles whose particleStatus is 1, for alive",
                    records->file.text);
    if (place.total < records->length)
        notes_add(&file->notes,
                  "%s: %" PRId64 " of %" PRId64 " particles are left out, as their "
                  "particleStatus marks them as lost",
                  records->file.text, records->length - place.total, records->length);
    return OK;
}

Status beam_file_survey(BeamFile *file, Team *team) {
    TRY(ON_ROOT(team, find_kind(file, &team->error)));
    TRY(team_broadcast(team, &file->is_openpmd, sizeof file->is_openpmd));
    TRY((file->is_openpmd ? survey_openpmd : survey_table)(file, team));
    append(file->layout, sizeof file->layout, "%s", file->weighted ? "" : "; equal weights");
    return OK;
}

static Particle particle_in(const Rows *rows, int64_t i, double weight_factor) {
    Particle particle = {.w = rows->values[QUANTITY_W][i] * weight_factor};
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (quantity != QUANTITY_W)
            particle.z[coordinate_of(quantity)] = rows->values[quantity][i];
    return particle;
}

static Status keep_own_rows(const Pass *pass, int64_t stride, Beam *beam, Error *error) {
    const BeamFile *file = pass->file;
    const int64_t first = pass->next - pass->rows->count;
    const int64_t end = min_count(pass->next, file->own.first + file->own.count);
    for (int64_t id = first > file->own.first ? first : file->own.first; id < end; id++) {
        const Particle particle = particle_in(pass->rows, id - first, (double)stride);
        TRY(particle_check(&particle, id, file->request.path, error));
        if (id % stride == 0)
            beam_set(beam, id / stride - beam->first, &particle);
    }
    return OK;
}

Status beam_file_load(const BeamFile *file, int64_t stride, Simulation *sim) {
    Team *team = simulation_team(sim);
    const int64_t end = file->own.first + file->own.count;
    Beam *beam = NULL;
    TRY(simulation_new_beam(sim,
                            strided_count(end, stride) - strided_count(file->own.first, stride),
                            file->weighted, &beam));
    Pass pass;
    Status status = pass_start(&pass, file, team);
    while (status == OK && pass.more) {
        status = pass_next(&pass, true);
        if (status == OK)
            status = team_agree(team, keep_own_rows(&pass, stride, beam, &team->error));
    }
    pass_end(&pass);
    TRY(status);
    TRY(team_agree(team,
                   pass.next == (file->is_openpmd ? end : file->particles)
                       ? OK
                       : FAIL(&team->error, BAD_INPUT, "%s changed while it was read; run again",
                              file->request.path)));
    return simulation_start(sim);
}
