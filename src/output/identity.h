/* identity.txt: which run a folder holds, and of which study or sweep. Rank 0 calls these. */
#pragma once

#include "files/files.h"

enum { ID_SIZE = 128 };

/* An id is empty if there is none, as in the folders of earlier releases. */
typedef struct {
    char run[ID_SIZE], set[ID_SIZE];
} Identity;

/* Gives it a new `run`. */
Status identity_draw(Identity *identity, Error *error);

/* A file that is not there gives empty ids. */
Status identity_read(const char *path, Identity *identity, Error *error);
Status identity_write(const char *path, const Identity *identity, Error *error);
