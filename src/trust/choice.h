/* The numerical settings for a wanted accuracy. docs/accuracy.md has the method. */
#pragma once

#include "trust/squadron.h"

typedef struct {
    Settings settings;          /* every numerical option is named */
    char report[MESSAGE_SIZE];  /* what was chosen, and what limits the error */
    char refusal[MESSAGE_SIZE]; /* empty, or what can be reached and why no more */
    double pilots_cost, cost;   /* in substeps of one point */
} Choice;

/* Collective. `model` has the user's settings, and unless the beam is built in, its particles at
 * their start. It is only read. The choice depends on nothing else; but one that cannot fit
 * is BAD_INPUT, with what could be reached. */
typedef struct {
    Simulation *model;
    bool is_built_in;
    double t_end;
    double bytes; /* of memory, on all ranks together */
    Listener listener;
} Question;

Status choose_for_accuracy(const Question *question, Choice *choice);
