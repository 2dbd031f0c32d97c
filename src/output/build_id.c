#include "output/build_id.h"

#include "base/text.h"

#include <link.h>
#include <string.h>

enum { BYTES_SHOWN = 6 };

static size_t padded(size_t bytes) {
    return (bytes + 3) / 4 * 4;
}

static void read_notes(const unsigned char *notes, size_t size, BuildId *id) {
    ElfW(Nhdr) note;
    for (size_t at = 0; at + sizeof note <= size; at += padded(note.n_descsz)) {
        memcpy(&note, notes + at, sizeof note);
        at += sizeof note + padded(note.n_namesz);
        for (size_t i = 0; note.n_type == NT_GNU_BUILD_ID && i < BYTES_SHOWN; i++)
            append(id->text, sizeof id->text, "%02x", notes[at + i]);
    }
}

/* The first object is the executable, so this ends the search. */
static int read_executable(struct dl_phdr_info *object, size_t size, void *id) {
    (void)size;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_NOTE) /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            read_notes((const void *)(object->dlpi_addr + segment->p_vaddr), segment->p_memsz, id);
    }
    return 1;
}

BuildId build_id(void) {
    BuildId id = {""};
    (void)dl_iterate_phdr(read_executable, &id); /* returns what the callback does */
    return id.text[0] ? id : (BuildId){"unknown"};
}
