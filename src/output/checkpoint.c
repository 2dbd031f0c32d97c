#include "output/checkpoint.h"

#include "base/array.h"
#include "base/text.h"
#include "output/parallel_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { METADATA_BYTES = SETTINGS_TEXT_SIZE + (1 << 13) };

/* The places that the format gives to arrays and numbers in the checksum. Format 1 has only the
 * first six numbers. What is not listed came with format 3, and has a hash of its name for a place;
 * such a number is stored only if it is not 0. */
enum { NUMBERS_COLUMN = 4, SETTINGS_COLUMN, NUMBERS_IN_FORMAT_1 = 6 };
static const char *const array_places[] = {"r", "v", "w", "period", "", "", "y", "vy", NULL};
static const char *const number_places[] = {"step",
                                            "time",
                                            "particles",
                                            "substeps_done",
                                            "mean_period",
                                            "largest_weight",
                                            "half_tours_done",
                                            "next_jump",
                                            "marker_time_done",
                                            "next_stretch",
                                            "markers_given_up",
                                            NULL};

enum { FIRST_HASHED_PLACE = 64, NAME_SIZE = 48 };

typedef struct {
    char text[NAME_SIZE];
} Name;

static Name stored_name(const char *name, bool of_shadow) {
    Name stored = {""};
    append(stored.text, sizeof stored.text, "%s%s", of_shadow ? "shadow_" : "", name);
    return stored;
}

#define NAME_OF(entry) (stored_name((entry)->name, (entry)->of_shadow).text)

static int place_of(const char *name, const char *const *places) {
    for (int place = 0; places[place]; place++)
        if (strcmp(places[place], name) == 0)
            return place;
    uint32_t hash = 0;
    for (; *name; name++)
        hash = 31 * hash + (unsigned char)*name;
    return FIRST_HASHED_PLACE + (int)(hash >> 2);
}

static bool is_required(const StateNumber *number, int64_t version) {
    return place_of(NAME_OF(number), number_places) <
           (version > 1 ? FIRST_HASHED_PLACE : NUMBERS_IN_FORMAT_1);
}

static bool is_set(const StateArray *array) {
    return !array->is_set || *array->is_set;
}

static double value_of(const StateNumber *number) {
    return number->real ? *number->real : (double)*number->integer;
}

static bool is_stored(const StateNumber *number, int64_t version) {
    return is_required(number, version) || value_of(number) != 0;
}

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

static uint64_t number_term(const char *name, double value) {
    return checksum_part(NUMBERS_COLUMN, place_of(name, number_places), 1, &value);
}

static uint64_t header_checksum(const CheckpointHeader *header, const State *state) {
    uint64_t sum = number_term("particles", (double)header->particles);
    for (int i = 0; i < state->number_count; i++)
        if (is_stored(&state->numbers[i], header->version))
            sum += number_term(NAME_OF(&state->numbers[i]), value_of(&state->numbers[i]));
    for (int64_t i = 0; header->settings[i] != '\0'; i++)
        sum += checksum_term(SETTINGS_COLUMN, i, (unsigned char)header->settings[i]);
    return sum;
}

static Status checksum(Simulation *sim, const CheckpointHeader *header, uint64_t *sum) {
    const State state = simulation_state(sim);
    *sum = simulation_team(sim)->rank == 0 ? header_checksum(header, &state) : 0;
    for (const StateArray *array = state.arrays; array < state.arrays + state.array_count; array++)
        if (is_set(array))
            *sum += checksum_part(place_of(NAME_OF(array), array_places), array->beam->first,
                                  beam_count(array->beam), array->values);
    return team_sum(simulation_team(sim), sum, 1);
}

int64_t checkpoint_bytes(const Settings *s, bool weighted) {
    const bool periods = scheme_at(s->scheme)->keeps_periods && field_type(s->field).steady;
    return (8 + s->shadow) * s->particles *
               (2 * settings_geometry(s)->planes + weighted + periods) +
           METADATA_BYTES;
}

typedef struct {
    CheckpointHeader header;
    State state;
} Content;

static void lay_out(H5 *h5, const void *context) {
    const CheckpointHeader *header = &((const Content *)context)->header;
    const State *state = &((const Content *)context)->state;
    h5_put_integer(h5, h5->file, "format_version", CHECKPOINT_VERSION);
    h5_put_text(h5, h5->file, "software_version", etdbeam_version());
    h5_put_text(h5, h5->file, "settings", header->settings);
    h5_put_text(h5, h5->file, "run", header->run);
    h5_put_text(h5, h5->file, "build", header->build.text);
    h5_put_integer(h5, h5->file, "particles", header->particles);
    for (const StateNumber *each = state->numbers; each < state->numbers + state->number_count;
         each++)
        if (is_stored(each, CHECKPOINT_VERSION) && each->real)
            h5_put_real(h5, h5->file, NAME_OF(each), *each->real);
        else if (is_stored(each, CHECKPOINT_VERSION))
            h5_put_integer(h5, h5->file, NAME_OF(each), *each->integer);
    h5_put(h5, h5->file, "checksum", H5T_NATIVE_UINT64, SCALAR, &header->checksum);
    for (int i = 0; i < state->array_count; i++)
        if (is_set(&state->arrays[i]))
            h5_release(h5, h5_create_dataset(h5, h5->file, NAME_OF(&state->arrays[i]),
                                             H5T_NATIVE_DOUBLE, 1,
                                             &(hsize_t){(hsize_t)state->arrays[i].beam->total}));
}

Status checkpoint_write(Simulation *sim, const char *settings, const char *run, const char *path) {
    const Beam *beam = simulation_view(sim).beam;
    Content content = {{CHECKPOINT_VERSION, build_id(), .particles = beam->total},
                       simulation_state(sim)};
    memcpy(content.header.settings, settings, strnlen(settings, SETTINGS_TEXT_SIZE - 1));
    append(content.header.run, ID_SIZE, "%s", run);
    TRY(checksum(sim, &content.header, &content.header.checksum));
    Column columns[STATE_ARRAYS_MAX];
    Name names[STATE_ARRAYS_MAX];
    ParallelFile file = {.path = path,
                         .stride = 1,
                         .columns = columns,
                         .other_bytes = METADATA_BYTES,
                         .lay_out = lay_out,
                         .context = &content};
    for (int i = 0; i < content.state.array_count; i++) {
        const StateArray *array = &content.state.arrays[i];
        names[i] = stored_name(array->name, array->of_shadow);
        if (is_set(array))
            columns[file.column_count++] =
                (Column){names[i].text, .beam = array->beam, .values = array->values};
    }
    return parallel_file_write(&file, simulation_team(sim));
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

static void find_arrays(H5 *h5, CheckpointHeader *header) {
    header->has_weights = h5_exists(h5, "w");
    for (int of_shadow = 0; of_shadow < 2; of_shadow++)
        for (const char *const *name = array_places; *name; name++)
            if (**name && h5_exists(h5, stored_name(*name, of_shadow).text)) {
                const SlabSource found = slab_find(h5, stored_name(*name, of_shadow).text);
                h5_check(h5, of_shadow || found.length == header->particles ? 0 : -1);
                header->arrays[header->array_count++] = found;
            }
}

static Status read_header(const char *path, const State *state, CheckpointHeader *header,
                          Error *error) {
    H5 h5 = h5_open_to_read(path);
    h5_get(&h5, h5.file, "format_version", H5T_NATIVE_INT64, &header->version);
    h5_get_text(&h5, h5.file, "settings", header->settings, sizeof header->settings);
    if (header->version > 1)
        h5_get_text(&h5, h5.file, "build", header->build.text, sizeof header->build.text);
    if (header->version == 3)
        h5_get_text(&h5, h5.file, "run", header->run, sizeof header->run);
    h5_get(&h5, h5.file, "particles", H5T_NATIVE_INT64, &header->particles);
    for (int i = 0; i < state->number_count; i++)
        if (is_required(&state->numbers[i], header->version))
            h5_get(&h5, h5.file, NAME_OF(&state->numbers[i]), H5T_NATIVE_DOUBLE,
                   &header->numbers[i]);
        else
            header->numbers[i] = h5_get_real_or(&h5, h5.file, NAME_OF(&state->numbers[i]), 0);
    h5_get(&h5, h5.file, "checksum", H5T_NATIVE_UINT64, &header->checksum);
    find_arrays(&h5, header);
    h5_close(&h5);
    if (header->version > CHECKPOINT_VERSION)
        return FAIL(error, BAD_INPUT,
                    "checkpoint %s has format version %" PRId64
                    ", and this etdbeam reads up to %d; resume it with a newer release",
                    path, header->version, CHECKPOINT_VERSION);
    TRY(explain(h5_outcome(&h5, error), path, error));
    return header->particles > 0 ? OK : damage(path, "it has no particles", error);
}

Status checkpoint_read_header(Simulation *sim, const char *path, CheckpointHeader *header) {
    Team *team = simulation_team(sim);
    const State state = simulation_state(sim);
    *header = (CheckpointHeader){0};
    TRY(ON_ROOT(team, read_header(path, &state, header, &team->error)));
    return team_broadcast(team, header, sizeof *header);
}

void checkpoint_restore_numbers(Simulation *sim, const CheckpointHeader *header) {
    const State state = simulation_state(sim);
    for (int i = 0; i < state.number_count; i++)
        if (state.numbers[i].real)
            *state.numbers[i].real = header->numbers[i];
        else /* one out of range is damage, which the checksum finds */
            *state.numbers[i].integer =
                fabs(header->numbers[i]) < 0x1p62 ? (int64_t)header->numbers[i] : 0;
}

static Status read_array(const char *path, const SlabSource *source, const Beam *beam,
                         double *values, Team *team) {
    enum { RANGE = 1 << 20 };
    for (int64_t start = 0; start < beam->largest_share; start += RANGE) {
        const int64_t count = min_count(RANGE, beam_count(beam) - start);
        if (start > 0)
            TRY(team_check_stop(team));
        const Status status = count > 0 ? slab_read(path, source, beam->first + start, count,
                                                    values + start, &team->error)
                                        : OK;
        TRY(team_agree(team, explain(status, path, &team->error)));
    }
    return OK;
}

/* An array that the file lacks shows in the checksum. */
static Status read_arrays(Simulation *sim, const char *path, const CheckpointHeader *header) {
    const State state = simulation_state(sim);
    Team *team = simulation_team(sim);
    for (const SlabSource *source = header->arrays; source < header->arrays + header->array_count;
         source++) {
        const StateArray *array = state.arrays;
        while (array < state.arrays + state.array_count &&
               strcmp(NAME_OF(array), source->name) != 0)
            array++;
        if (array == state.arrays + state.array_count || source->length != array->beam->total)
            return damage(path, "its datasets do not suit its settings", &team->error);
        TRY(read_array(path, source, array->beam, array->values, team));
        if (array->is_set)
            *array->is_set = true;
    }
    return OK;
}

Status checkpoint_load(Simulation *sim, const char *path, const CheckpointHeader *header) {
    Team *team = simulation_team(sim);
    Beam *beam = NULL;
    uint64_t sum = 0;
    TRY(simulation_new_beam(sim, partition(header->particles, team->rank, team->size).count,
                            header->has_weights, &beam));
    checkpoint_restore_numbers(sim, header);
    TRY(simulation_allocate(sim));
    TRY(read_arrays(sim, path, header));
    TRY(checksum(sim, header, &sum));
    if (sum != header->checksum)
        return damage(path, "its checksum does not match", &team->error);
    return simulation_resume(sim);
}
