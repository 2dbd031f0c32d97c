#include "beam/quantity.h"

#include "base/text.h"

#include <string.h>

void quantities_add(Quantities *table, Quantity row) {
    if (table->count < QUANTITIES_MAX)
        table->row[table->count++] = row;
    else
        table->left_out = row.name;
}

Status quantities_check(const Quantities *table, Error *error) {
    if (!table->left_out)
        return OK;
    return FAIL(error, FAILED, "the table of quantities has no room for %s; raise QUANTITIES_MAX",
                table->left_out);
}

QuantityName quantity_full_name(const Quantity *quantity) {
    QuantityName name = {""};
    append(name.text, sizeof name.text, "%s%s",
           quantity->of_shadow           ? "shadow_"
           : quantity->of_test_particles ? "test_"
                                         : "",
           quantity->name);
    return name;
}

const Quantity *quantities_find(const Quantities *table, const char *full_name) {
    FOR_EACH_QUANTITY (each, table)
        if (strcmp(quantity_full_name(each).text, full_name) == 0)
            return each;
    return NULL;
}
