/* What the program says of its options. */
#pragma once

#include "run/config.h"

#define PROGRAM_SUMMARY                                                                            \
    "Simulates the highly oscillatory Vlasov-Poisson equation of an axisymmetric beam."
#define OPTION_SOURCES_SUMMARY                                                                     \
    "Options may also stand in PETSC_OPTIONS. PETSc's own, such as -log_view, pass."
#define EXIT_CODES_SUMMARY "0 finished; 1 failed; 2 bad input; 75 stopped early, to be resumed."
#define SIGNALS_SUMMARY                                                                            \
    "SIGUSR1, SIGTERM, SIGINT or SIGHUP stops a run; SIGUSR2 asks for a snapshot."

/* Those of a Config, and then the ones that name files of options, which sources.c reads. */
const Option *documented_option(int index);

const Option *nearest_documented_option(const char *name);

void print_help(const Team *team);
