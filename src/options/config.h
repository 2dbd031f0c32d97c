/* All of the program's settings: those of the simulation, and those of the run around it. */
#pragma once

#include "api/settings.h"
#include "api/simulation.h"

typedef enum { PROGRESS_AUTO, PROGRESS_BAR, PROGRESS_LINES, PROGRESS_NONE } ProgressStyle;

typedef struct {
    char beam_file[PATH_SIZE], beam_species[PATH_SIZE];
    int64_t beam_iteration;
    int beam_format;
    double beam_frequency;
    char beam_columns[PATH_SIZE];
    double beam_scale_r, beam_scale_v, beam_scale_w;
    double t_end;
    char output_dir[PATH_SIZE];
    int64_t snapshot_every, snapshot_stride;
    bool snapshot_periods;
    bool checkpoint;
    int64_t checkpoint_every;
    double checkpoint_minutes, wall_limit;
    int progress;
    bool resume, overwrite, remove, dry_run, check, help, version;
    char query[PATH_SIZE];
} RunSettings;

enum { OPTIONS_MAX = 96 };

typedef struct {
    Settings sim;
    RunSettings run;
    bool given[OPTIONS_MAX]; /* by the user, for this launch */
} Config;

#define PROGRAM_SUMMARY                                                                            \
    "Simulates the highly oscillatory Vlasov-Poisson equation of an axisymmetric beam."
#define OPTION_SOURCES_SUMMARY                                                                     \
    "Options may also stand in PETSC_OPTIONS. PETSc's own, such as -log_view, pass."
#define EXIT_CODES_SUMMARY "0 finished; 1 failed; 2 bad input; 75 stopped early, to be resumed."
#define SIGNALS_SUMMARY                                                                            \
    "SIGUSR1, SIGTERM, SIGINT or SIGHUP stops a run; SIGUSR2 asks for a snapshot."

/* Those below, and then the ones that name files of options, which sources.c reads. */
const Option *documented_option(int index);

/* Options are numbered through both tables. NULL past the last. */
const Option *config_option(int index);

/* The number of an option, or -1. */
int config_find(const char *name);
const Option *config_nearest(const char *name);

Status config_set_defaults(Config *config, Error *error);
Status config_set(Config *config, int index, const char *text, Error *error);
void config_get(const Config *config, int index, char text[PATH_SIZE]);

/* Every setting in force, as an options file. */
void config_text(const Config *config, char text[SETTINGS_TEXT_SIZE]);

/* Appends a value as an options file must have it. */
void append_quoted(char text[SETTINGS_TEXT_SIZE], const char *value);

/* Takes what was not given from an earlier launch. BAD_INPUT if a physical setting differs. */
Status config_inherit(Config *config, const Config *earlier, Error *error);

/* BAD_INPUT if the run's settings do not fit each other. */
Status config_check(const Config *config, Error *error);
