#include "input/table/names.h"

#include "base/text.h"
#include "input/stated.h"

#include <string.h>

static void take_name(Heading *heading, const char *cell, size_t length) {
    static const char *const primes[] = {"\u2032", "\u2019", "\u00b4", "\u02b9", NULL};
    while (length > 0 && cell[length - 1] == ' ')
        length--;
    append(heading->name, sizeof heading->name, "%.*s", (int)length, cell);
    for (const char *const *prime = primes; *prime; prime++) {
        char *found = strstr(heading->name, *prime);
        if (found && found[strlen(*prime)] == '\0')
            memcpy(found, "'", sizeof "'");
    }
}

Heading lone_unit(const char *cell) {
    Heading heading = {"", ""};
    const char *bracket = strpbrk(cell, "[(");
    const char *unit = bracket ? bracket + 1 : cell;
    append(heading.unit, sizeof heading.unit, "%.*s", (int)strcspn(unit, "])"), unit);
    return heading;
}

/* Without brackets, only what is known for a unit is one: px/p0 and x_0 are names. */
Heading heading_of(const char *cell) {
    size_t length = strcspn(cell, "[(");
    Heading heading = lone_unit(cell + length);
    for (size_t joint = 1; !heading.unit[0] && joint < length && joint < COLUMN_NAME_SIZE; joint++)
        if (strchr("/_ ", cell[joint]) && is_coordinate_unit(cell + joint + 1)) {
            heading = lone_unit(cell + joint + 1);
            length = joint;
        }
    take_name(&heading, cell, length);
    return heading;
}
