/* The pilots of one choice. In each round they are a base, and one beside it for each source of
 * error. */
#pragma once

#include "trust/budget.h"

/* Whoever wants to show how the pilots get on. `hear` may be NULL. */
typedef struct {
    void (*hear)(void *context, const char *text);
    void *context;
} Listener;

typedef struct {
    Course course;
    Settings asked; /* what it names is held */
    Listener listener;
    Flight base, other, third;
    int flights;
    double cost; /* of all of them */
} Squadron;

/* Collective. The first flies one pilot, and the second all that give the shares of a budget's
 * base. */
Status squadron_fly(Squadron *squadron, const Settings *settings, const char *purpose,
                    Flight *flight);
Status squadron_measure(Squadron *squadron, Budget *budget);

/* Collective. For a base without markers: measures what they would add, and leaves them in the
 * budget, and their settings in its base. */
Status squadron_measure_markers(Squadron *squadron, Budget *budget);
