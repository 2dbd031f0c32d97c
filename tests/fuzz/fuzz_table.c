/* libFuzzer's way into the readers of streams: any bytes give values, or an error that names the
 * file. The first byte chooses the geometry, the units and -beam_format. */
#include "input/format.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static Status read_all(const Format *format, const Reading *reading, Error *error) {
    TRY(format->start(reading, error));
    for (bool more = true; more;) {
        double row[PROPERTIES] = {0};
        TRY(format->next(reading, row, &more, error));
        if (!format->first_bytes &&
            !(isfinite(row[PROPERTY_R]) && isfinite(row[PROPERTY_V]) && row[PROPERTY_W] >= 0))
            abort();
    }
    return OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static Error error;
    static Findings found;
    char start[8] = "";
    FILE *file = length > 1 ? fmemopen((void *)(bytes + 1), length - 1, "r") : NULL;
    if (!file)
        return 0;
    const BeamRequest request = {"beam.csv",
                                 .geometry = *bytes & 1 ? &geometry_round : &geometry_line,
                                 .scale = {1, 1, 1, 1, 1},
                                 .format = *bytes / 4 % 6,
                                 .frequency = 1e9,
                                 .is_physical = *bytes % 4 == 3};
    memcpy(start, bytes + 1, (size_t)min_count((int64_t)length - 1, sizeof start - 1));
    const Format *format = format_at(format_of_stream(&request, start));
    const Reading reading = {file, &request, memset(&found, 0, sizeof found), format->variant,
                             calloc(1, format->state_bytes)};
    const Status status = reading.state ? read_all(format, &reading, &error) : OK;
    if (reading.state && format->end)
        format->end(&reading);
    free(reading.state);
    if (fclose(file) != 0 || (status != OK && !strstr(error.message, "beam.csv")))
        abort();
    return 0;
}
