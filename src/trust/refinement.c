#include "trust/refinement.h"

static int second_order(const Settings *s) {
    (void)s;
    return 2;
}

static void refine_step(Settings *s) {
    s->dt /= 2;
    s->step_length /= 2;
    s->tolerance /= 16;
}

static void coarsen_step(Settings *s) {
    if (s->tolerance > 0)
        s->tolerance *= 8;
    else
        s->dt *= scheme_at(s->scheme)->shadow_step;
}

/* The paper's schemes are of first order. A higher one than the second is not relied on. */
static int order_of_step(const Settings *s) {
    const Scheme *scheme = scheme_at(s->scheme);
    return scheme->resolves || scheme->flows > 0 ? 2 : 1;
}

static const char *advise_on_step(const Settings *s) {
    if (s->tolerance > 0)
        return "lower -tolerance, and -dt if that gains nothing";
    return scheme_at(s->scheme)->takes_tolerance ? "lower -dt"
                                                 : "lower -dt, or give -scheme polar4";
}

static void refine_substeps(Settings *s) {
    s->substeps *= 2;
}

static void coarsen_substeps(Settings *s) {
    s->substeps /= 2;
}

static const char *advise_on_substeps(const Settings *s) {
    (void)s;
    return "raise -substeps";
}

static void refine_mesh(Settings *s) {
    s->cells *= 2;
}

static void coarsen_mesh(Settings *s) {
    const int64_t pairs = (s->cells + 2) / 4; /* the cells must stay even */
    s->cells = 2 * pairs;
}

static const char *advise_on_mesh(const Settings *s) {
    return settings_field_order(s) == 2 ? "give -field_order 4, or raise -cells" : "raise -cells";
}

/* Four times the particles. The run's own ride along without weight, and so can be compared. */
static void refine_sampling(Settings *s) {
    s->tracers = s->particles;
    s->particles *= 5;
}

/* The shadow takes its particles from the run's, at COARSER_STRIDE. */
static void coarsen_sampling(Settings *s) {
    s->particles = strided_count(s->particles, COARSER_STRIDE);
    s->tracers = 0;
}

static int order_of_sampling(const Settings *s) {
    return s->sampling == SAMPLING_RANDOM ? 1 : 2;
}

static const char *advise_on_sampling(const Settings *s) {
    (void)s;
    return "raise -particles";
}

/* More particles would turn markers on in a run in SI units, so that refinement names them too. */
static const Refinement refinements[] = {
    {"step",
     {"dt", "tolerance", "step_length"},
     refine_step,
     coarsen_step,
     order_of_step,
     advise_on_step,
     false},
    {"substeps",
     {"substeps"},
     refine_substeps,
     coarsen_substeps,
     second_order,
     advise_on_substeps,
     false},
    {"mesh", {"cells"}, refine_mesh, coarsen_mesh, second_order, advise_on_mesh, false},
    {"sampling",
     {"particles", "tracers", "markers"},
     refine_sampling,
     coarsen_sampling,
     order_of_sampling,
     advise_on_sampling,
     true},
};

const Refinement *refinement_at(int index) {
    return index >= 0 && index < LENGTH(refinements) ? &refinements[index] : NULL;
}

double refinement_share_removed(const Refinement *refinement, const Settings *settings) {
    return 1 - 1.0 / (1 << refinement->order(settings));
}

Settings coarser_in_every_way(const Settings *settings) {
    Settings coarser = *settings;
    coarser.shadow = false;
    settings_drop_units(&coarser);
    for (int i = 0; i < LENGTH(refinements); i++)
        refinements[i].coarsen(&coarser);
    return coarser;
}
