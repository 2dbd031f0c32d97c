#include "output/identity.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

Status identity_draw(Identity *identity, Error *error) {
    uint64_t bits = 0;
    if (getrandom(&bits, sizeof bits, 0) != sizeof bits)
        return FAIL(error, FAILED, "the system gives no random bytes for the run's identity");
    identity->run[0] = '\0';
    append(identity->run, sizeof identity->run, "%016" PRIx64, bits);
    return OK;
}

static void take_value(const char *text, const char *key, char value[ID_SIZE]) {
    const char *found = strstr(text, key);
    if (found)
        append(value, ID_SIZE, "%.*s", (int)strcspn(found + strlen(key), "\r\n"),
               found + strlen(key));
}

Status identity_read(const char *path, Identity *identity, Error *error) {
    char *text = NULL;
    *identity = (Identity){"", ""};
    const Status status = read_text_file(path, 0, &text, error);
    if (status == OK) {
        take_value(text, "run ", identity->run);
        take_value(text, "set ", identity->set);
    }
    free(text);
    return status;
}

Status identity_write(const char *path, const Identity *identity, Error *error) {
    char text[3 * ID_SIZE] = "";
    append(text, sizeof text, "run %s\n", identity->run);
    if (identity->set[0])
        append(text, sizeof text, "set %s\n", identity->set);
    return write_text_file(path, text, error);
}
