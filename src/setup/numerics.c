#include "setup/numerics.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

static void prefer(Settings *s, const char *name, const char *value) {
    if (!settings_name(s, name))
        (void)option_parse(option_find(settings_options, name), value, s,
                           &(Error){0}); /* it is valid */
}

/* The least of 1, 2 and 5 times a power of ten that is no smaller. It goes through text, to have
 * the very bits of a length that is typed. */
static double round_length(double least) {
    static const int digits[] = {1, 2, 5};
    for (int exponent = -12;; exponent++)
        for (int i = 0; i < LENGTH(digits); i++) {
            char text[16] = "";
            double length = 0;
            append(text, sizeof text, "%de%d", digits[i], exponent);
            if (!parse_real(text, '.', &length) || length >= least)
                return length;
        }
}

double usual_step_length(const Settings *s) {
    return round_length(s->distance > 0 ? s->distance / 50 : 1 / (s->eps * s->k0));
}

/* The cells are equal in r^2, and the beam at its narrowest should still cover some dozens. */
void choose_numerics(Settings *s, const Units *units, Sweep sweep) {
    const double length = units->si[LENGTH_UNIT],
                 mismatch = fmax(s->beam_mismatch, 1 / s->beam_mismatch);
    const double major = sweep.major > 0 ? sweep.major / length : mismatch / 2;
    const double ratio = sweep.major > 0 ? sweep.major / sweep.minor : mismatch * mismatch;
    const bool resolves =
        units->tune_depression < JUMPS_PAY && !(settings_name(s, "tolerance") && s->tolerance > 0);
    prefer(s, "scheme", resolves ? "resolved" : "polar4");
    prefer(s, "field_order", "4");
    const Scheme *scheme = scheme_at(s->scheme);
    CHOOSE(s, r_max, 4 * major);
    CHOOSE(s, cells, 256 * (int64_t)fmin(ceil(ratio * ratio / 2), 32));
    /* The error of the substeps grows as eps^2 with each tour. Fifty steps stand for the distance,
     * which may yet be extended. */
    const double effort = sqrt(s->eps * s->eps * s->k0 * (50 * s->step_length));
    CHOOSE(s, substeps, 50 * (int64_t)fmax(2, fmin(ceil(1.3 * effort), 20)));
    CHOOSE(s, tolerance, scheme->takes_tolerance ? 1e-4 : 0);
    if (s->particles == 20000 && sweep.major == 0 && !scheme->resolves) /* the default */
        CHOOSE(s, particles, 200000);
    CHOOSE(s, markers, scheme->flows > 0 && s->particles >= 200000);
    CHOOSE(s, shadow, s->particles >= 1000);
}
