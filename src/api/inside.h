/* What is behind the handle. Only this folder may look. */
#pragma once

#include "api/shadow.h"
#include "base/portable_math.h"
#include "markers/estimates.h"
#include "markers/markers.h"

struct etdbeam {
    Team team;
    Settings settings;
    FieldType callers_field; /* in use if it has a name */

    Units units;
    double given_emittance; /* the option, while a measured one stands in for it; otherwise 0 */
    Sweep sweep;            /* only while the settings are fitted to a measured beam */
    const Geometry *geometry;
    Beam beam;
    Solver solver;
    Markers markers;
    Stepper *stepper; /* the outermost of those two */
    Shadow shadow;
    Clock clock;
    Moments moments;
    double amplitude_max, own_charge;
    double bulk_share; /* of the squared amplitude, as the launch began; strays have the rest */
    double size_before, first_energy; /* what the warnings compare with; 0 until they are known */
    bool is_sampled;
    bool running; /* has particles, and they are finite */
    struct {
        int (*function)(void *context);
        void *context;
        double asked_at;
        bool answer;
    } stop; /* of the library's caller */
    char option_text[PATH_SIZE];
    Notes warnings;
    int warnings_taken;
    unsigned warned; /* a bit for each that is given only once */
};

/* What measuring the periods needs. */
static const Scheme only_watching = {.copies = 1};

/* Frees all that holds or moves the particles. */
void simulation_drop_beam(Simulation *sim);

/* For the public calls: BAD_INPUT unless there is a simulation, MPI is active, and the condition
 * holds. */
Status require(Simulation *sim, bool condition, const char *message);
Status require_particles(Simulation *sim);

/* Collective. Derives the settings anew from a beam in m and rad, and scales that to the model. */
Status simulation_take_measured_beam(Simulation *sim);

/* NULL, or why markers cannot serve these settings. */
const char *simulation_marker_obstacle(const Simulation *sim);

/* What most likely made the scheme lose the beam, and the remedy. */
const char *simulation_cause_of_loss(const Simulation *sim);

/* Collective. */
Status simulation_take_moments(Simulation *sim);

enum { FEW_CELLS = 2 }; /* within the rms amplitude */
double rms_amplitude(const etdbeam_moments *moments);
double amplitude_in_all_planes(const Simulation *sim);
double fitting_r_max(const etdbeam_moments *moments);
