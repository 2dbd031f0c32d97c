#include "output/checksum.h"

#include <string.h>

/* The places that the format gives to arrays and numbers in the checksum. Format 1 has only the
 * first six numbers. What is not listed has a hash of its name for a place. */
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

enum { FIRST_HASHED_PLACE = 64 };

static int place_of(const char *name, const char *const *places) {
    for (int place = 0; places[place]; place++)
        if (strcmp(places[place], name) == 0)
            return place;
    uint32_t hash = 0;
    for (; *name; name++)
        hash = 31 * hash + (unsigned char)*name;
    return FIRST_HASHED_PLACE + (int)(hash >> 2);
}

static int required_count(int64_t version) {
    return version > 1 ? LENGTH(number_places) - 1 : NUMBERS_IN_FORMAT_1;
}

const char *required_number(int64_t version, int index) {
    return index < required_count(version) ? number_places[index] : NULL;
}

bool is_stored(const Quantity *quantity, int64_t version) {
    if (!quantity->is_state || !quantity_is_set(quantity))
        return false;
    if (quantity->shape != ONE_NUMBER)
        return true;
    const int place = place_of(quantity_full_name(quantity).text, number_places);
    return place < required_count(version) || quantity_number(quantity) != 0;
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

static uint64_t text_terms(int column, const char *text) {
    uint64_t sum = 0;
    for (int64_t i = 0; text[i] != '\0'; i++)
        sum += checksum_term(column, i, (unsigned char)text[i]);
    return sum;
}

static uint64_t header_terms(int64_t particles, const char *settings, const Channel *channel) {
    return number_term("particles", (double)particles) + text_terms(SETTINGS_COLUMN, settings) +
           text_terms(place_of("channel", array_places), channel ? channel->text.text : "");
}

static uint64_t array_terms(const Quantity *array) {
    enum { RUN = 1024 };
    const int column = place_of(quantity_full_name(array).text, array_places);
    const Beam *beam = array->beam;
    double values[RUN];
    uint64_t sum = 0;
    for (int64_t start = 0; start < beam_count(beam); start += RUN) {
        const int64_t count = min_count(RUN, beam_count(beam) - start);
        particle_values_read(quantity_values(array, array->values), start, 1, count, values);
        sum += checksum_part(column, beam->first + start, count, values);
    }
    return sum;
}

Status checksum_of(const Quantities *table, int64_t version, int64_t particles,
                   const char *settings, const Channel *channel, Team *team, uint64_t *sum) {
    *sum = team->rank == 0 ? header_terms(particles, settings, channel) : 0;
    FOR_EACH_QUANTITY (each, table) {
        if (!is_stored(each, version))
            continue;
        const QuantityName name = quantity_full_name(each);
        if (each->shape == EACH_PARTICLE)
            *sum += array_terms(each);
        else if (team->rank == 0)
            *sum += number_term(name.text, quantity_number(each));
    }
    return team_sum(team, sum, 1);
}
