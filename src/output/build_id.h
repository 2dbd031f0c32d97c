/* What tells this build from another of the same version. */
#pragma once

typedef struct {
    char text[32];
} BuildId;

/* A hash of the compiled code that the program and the library share. */
BuildId build_id(void);
