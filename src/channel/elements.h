/* The kinds of element: what each takes, and what it does to a particle without space charge. */
#pragma once

#include "base/matrix.h"
#include "channel/channel.h"

/* In the frame that turns with the Larmor angle, where both planes have the same matrix. */
typedef struct {
    Matrix matrix;         /* on x and x' */
    double field_integral; /* in T m */
} Effect;

struct ElementKind {
    const char *name;
    /* The keys beside `name`, as lists that end with NULL. */
    const char *needs[3], *may_have[3];
    const char *needs_with_map[2]; /* in place of `needs`, if it may have a map */
    /* Of the part between two places within it, on a particle of the rigidity p / q. */
    Effect (*act)(const Element *element, double rigidity, double from, double to);
    /* The integral of k^2 over it. */
    double (*strength)(const Element *element, double rigidity);
};

/* NULL past the last. */
const ElementKind *element_kind_at(int index);

/* Case is free. NULL if there is none. */
const ElementKind *element_kind_called(const char *name);
