#include "output/checkpoint.h"

#include "base/array.h"
#include "output/parallel_file.h"

#include <inttypes.h>
#include <string.h>

enum { COLUMN_R, COLUMN_V, COLUMN_W, COLUMN_PERIOD, COLUMN_Y, COLUMN_VY, COLUMNS };
enum { HEADER_COLUMN = 4 }; /* in the checksum, the header takes two columns ahead of y */
_Static_assert((int)COLUMNS == CHECKPOINT_COLUMNS, "the header has a source for each");
enum { METADATA_BYTES = SETTINGS_TEXT_SIZE + (1 << 13) };
static const char *const column_names[COLUMNS] = {"r", "v", "w", "period", "y", "vy"};

/* SplitMix64's finaliser. It is one to one, so a change to any one word changes the sum. */
static uint64_t mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Terms carry their place and are added, so the checksum ignores how they are split over ranks. */
static uint64_t checksum_term(int column, int64_t index, uint64_t word) {
    return mix(word + (8 * (uint64_t)index + (uint64_t)column + 1) * UINT64_C(0x9e3779b97f4a7c15));
}

uint64_t checksum_part(int column, int64_t first, int64_t count, const double *values) {
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t word = 0;
        memcpy(&word, &values[i], sizeof word);
        sum += checksum_term(column, first + i, word);
    }
    return sum;
}

/* The numbers in the header, in the order in which the checksum takes them. */
typedef struct {
    const char *name;
    size_t offset;
    ValueType type;
    int since; /* the first version that has it */
} Number;

#define NUMBER(name, member, type, since)                                                          \
    { name, offsetof(CheckpointHeader, member), VALUE_##type, since }

static const Number numbers[] = {
    NUMBER("step", clock.step, INTEGER, 1),
    NUMBER("time", clock.time, REAL, 1),
    NUMBER("particles", particles, INTEGER, 1),
    NUMBER("substeps_done", carried.substeps_done, INTEGER, 1),
    NUMBER("mean_period", carried.mean_period, REAL, 1),
    NUMBER("largest_weight", largest_weight, REAL, 1),
    NUMBER("half_tours_done", carried.half_tours_done, REAL, 2),
    NUMBER("next_jump", carried.next_jump, REAL, 2),
    NUMBER("marker_time_done", carried.marker_time_done, REAL, 2),
    NUMBER("next_stretch", carried.next_stretch, REAL, 2),
    NUMBER("markers_given_up", carried.markers_given_up, INTEGER, 2),
};

static hid_t type_of(const Number *number) {
    return number->type == VALUE_INTEGER ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

static uint64_t header_checksum(const CheckpointHeader *header) {
    uint64_t sum = 0;
    for (int i = 0; i < LENGTH(numbers) && numbers[i].since <= header->version; i++) {
        const void *member = (const char *)header + numbers[i].offset;
        const double value = numbers[i].type == VALUE_INTEGER ? (double)*(const int64_t *)member
                                                              : *(const double *)member;
        sum += checksum_part(HEADER_COLUMN, i, 1, &value);
    }
    for (int64_t i = 0; header->settings[i] != '\0'; i++)
        sum += checksum_term(HEADER_COLUMN + 1, i, (unsigned char)header->settings[i]);
    return sum;
}

static bool has_column(const CheckpointHeader *header, int column) {
    if (column >= COLUMN_Y)
        return header->is_round;
    return column == COLUMN_W ? header->has_weights
                              : column != COLUMN_PERIOD || header->carried.periods_known;
}

static double *column_values(const Simulation *sim, int column) {
    const Points x = sim->beam.z, y = beam_plane(&sim->beam, sim->beam.planes - 1).z;
    double *const values[COLUMNS] = {x.r, x.v, sim->beam.weights, sim->solver.carried.periods,
                                     y.r, y.v};
    return values[column];
}

static Status checksum(Simulation *sim, const CheckpointHeader *header, uint64_t *sum) {
    *sum = sim->team.rank == 0 ? header_checksum(header) : 0;
    for (int column = 0; column < COLUMNS; column++)
        if (has_column(header, column))
            *sum += checksum_part(column + 2 * (column >= HEADER_COLUMN), sim->beam.first,
                                  beam_count(&sim->beam), column_values(sim, column));
    return team_sum(&sim->team, sum, 1);
}

int64_t checkpoint_bytes(const Simulation *sim, bool weighted) {
    const Settings *s = &sim->settings;
    const bool periods = scheme_at(s->scheme)->keeps_periods && field_type(s->field).steady;
    return 8 * s->particles * (2 * settings_planes(s) + weighted + periods) + METADATA_BYTES;
}

static void lay_out(H5 *h5, const void *context) {
    const CheckpointHeader *header = context;
    h5_put_integer(h5, h5->file, "format_version", CHECKPOINT_VERSION);
    h5_put_text(h5, h5->file, "software_version", etdbeam_version());
    h5_put_text(h5, h5->file, "settings", header->settings);
    h5_put_text(h5, h5->file, "build", header->build.text);
    for (int i = 0; i < LENGTH(numbers); i++)
        h5_put(h5, h5->file, numbers[i].name, type_of(&numbers[i]), SCALAR,
               (const char *)header + numbers[i].offset);
    h5_put(h5, h5->file, "checksum", H5T_NATIVE_UINT64, SCALAR, &header->checksum);
    for (int column = 0; column < COLUMNS; column++)
        if (has_column(header, column))
            h5_release(h5, h5_create_dataset(h5, h5->file, column_names[column], H5T_NATIVE_DOUBLE,
                                             1, &(hsize_t){(hsize_t)header->particles}));
}

Status checkpoint_write(Simulation *sim, const char *settings, const char *path) {
    CheckpointHeader header = {.version = CHECKPOINT_VERSION,
                               .build = build_id(),
                               .clock = sim->clock,
                               .particles = sim->beam.total,
                               .largest_weight = sim->beam.largest_weight,
                               .has_weights = sim->beam.weights != NULL,
                               .is_round = sim->beam.planes == 2,
                               .carried = sim->solver.carried};
    memcpy(header.settings, settings, strnlen(settings, sizeof header.settings - 1));
    TRY(checksum(sim, &header, &header.checksum));
    Column columns[COLUMNS];
    ParallelFile file = {.path = path,
                         .beam = &sim->beam,
                         .stride = 1,
                         .columns = columns,
                         .other_bytes = METADATA_BYTES,
                         .lay_out = lay_out,
                         .context = &header};
    for (int column = 0; column < COLUMNS; column++)
        if (has_column(&header, column))
            columns[file.column_count++] =
                (Column){column_names[column], .values = column_values(sim, column)};
    return parallel_file_write(&file, &sim->team);
}

static Status damage(const char *path, const char *cause, Error *error) {
    return FAIL(error, DAMAGED, "checkpoint %s is damaged (%s)", path, cause);
}

/* Puts the cause of a failed read into a whole message. */
static Status explain(Status status, const char *path, Error *error) {
    if (status == FAILED)
        error_set(error,
                  "cannot read %s: %s; it may well be whole, so check the file system and "
                  "resume again",
                  path, error->message);
    return status == DAMAGED ? damage(path, error->message, error) : status;
}

static void find_columns(H5 *h5, CheckpointHeader *header) {
    header->has_weights = h5_exists(h5, column_names[COLUMN_W]);
    header->is_round = h5_exists(h5, column_names[COLUMN_Y]);
    header->carried.periods_known = h5_exists(h5, column_names[COLUMN_PERIOD]);
    for (int column = 0; column < COLUMNS; column++) {
        if (!has_column(header, column))
            continue;
        header->sources[column] = slab_find(h5, column_names[column]);
        h5_check(h5, header->sources[column].length == header->particles ? 0 : -1);
    }
}

static Status read_header(const char *path, CheckpointHeader *header, Error *error) {
    H5 h5 = h5_open_to_read(path);
    h5_get(&h5, h5.file, "format_version", H5T_NATIVE_INT64, &header->version);
    h5_get_text(&h5, h5.file, "settings", header->settings, sizeof header->settings);
    if (header->version > 1)
        h5_get_text(&h5, h5.file, "build", header->build.text, sizeof header->build.text);
    for (int i = 0; i < LENGTH(numbers) && numbers[i].since <= header->version; i++)
        h5_get(&h5, h5.file, numbers[i].name, type_of(&numbers[i]),
               (char *)header + numbers[i].offset);
    h5_get(&h5, h5.file, "checksum", H5T_NATIVE_UINT64, &header->checksum);
    find_columns(&h5, header);
    h5_close(&h5);
    if (header->version > CHECKPOINT_VERSION)
        return FAIL(error, BAD_INPUT,
                    "checkpoint %s has format version %" PRId64
                    ", and this etdbeam reads up to %d; resume it with a newer release",
                    path, header->version, CHECKPOINT_VERSION);
    TRY(explain(h5_outcome(&h5, error), path, error));
    return header->particles > 0 ? OK : damage(path, "it has no particles", error);
}

Status checkpoint_read_header(Team *team, const char *path, CheckpointHeader *header) {
    *header = (CheckpointHeader){0};
    TRY(ON_ROOT(team, read_header(path, header, &team->error)));
    return team_broadcast(team, header, sizeof *header);
}

static Status read_range(Simulation *sim, const char *path, const CheckpointHeader *header,
                         int64_t start, int64_t count) {
    Error *error = &sim->team.error;
    for (int column = 0; column < COLUMNS && count > 0; column++)
        if (has_column(header, column))
            TRY(explain(slab_read(path, &header->sources[column], sim->beam.first + start, count,
                                  column_values(sim, column) + start, error),
                        path, error));
    return OK;
}

static Status read_columns(Simulation *sim, const char *path, const CheckpointHeader *header) {
    enum { RANGE = 1 << 21 };
    Team *team = &sim->team;
    if (header->carried.periods_known && !sim->solver.carried.periods)
        return damage(path, "it holds periods that its scheme does not keep", &team->error);
    if (header->is_round != (sim->beam.planes == 2))
        return damage(path, "its datasets do not suit its geometry", &team->error);
    for (int64_t start = 0; start < sim->beam.largest_share; start += RANGE) {
        if (start > 0)
            TRY(team_check_stop(team));
        TRY(team_agree(team, read_range(sim, path, header, start,
                                        min_count(RANGE, beam_count(&sim->beam) - start))));
    }
    return OK;
}

Status checkpoint_load(Simulation *sim, const char *path, const CheckpointHeader *header) {
    Team *team = &sim->team;
    TRY(simulation_new_beam(sim, partition(header->particles, team->rank, team->size).count,
                            header->has_weights));
    sim->beam.largest_weight = header->largest_weight;
    sim->solver.carried = header->carried;
    TRY(simulation_allocate(sim));
    uint64_t sum = 0;
    TRY(read_columns(sim, path, header));
    TRY(checksum(sim, header, &sum));
    if (sum != header->checksum)
        return damage(path, "its checksum does not match", &team->error);
    return simulation_set_clock(sim, header->clock);
}
