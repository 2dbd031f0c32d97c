/* libFuzzer's way into the table reader: any bytes give sound values, or an error that names the
 * file. */
#include "input/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static Table table;
    static Error error;
    static const BeamRequest request = {"beam.csv", .geometry = &geometry_line,
                                        .scale = {1, 1, 1, 1, 1}};
    FILE *file = fmemopen((void *)bytes, length, "r");
    if (!file)
        return 0;
    Status status = table_start(&table, file, &request, &error);
    for (bool more = true; status == OK && more;) {
        double row[QUANTITIES] = {0};
        status = table_next(&table, row, &more, &error);
        if (status == OK && !(isfinite(row[QUANTITY_R]) && isfinite(row[QUANTITY_V]) &&
                              isfinite(row[QUANTITY_W]) && row[QUANTITY_W] >= 0))
            abort();
    }
    if (fclose(file) != 0 || (status != OK && !strstr(error.message, "beam.csv")))
        abort();
    return 0;
}
