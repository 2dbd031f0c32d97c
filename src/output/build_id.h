/* What tells this executable from another build of the same version. */
#pragma once

typedef struct {
    char text[32];
} BuildId;

/* The start of the hash that the linker has made of it, or "unknown". */
BuildId build_id(void);
