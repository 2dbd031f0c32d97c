#include "trust/squadron.h"

#include "base/text.h"

#include <inttypes.h>

Status squadron_fly(Squadron *squadron, const Settings *settings, const char *purpose,
                    Flight *flight) {
    char text[MESSAGE_SIZE] = "";
    append(text, sizeof text,
           "Pilot %d, %s: %" PRId64 " particles, %" PRId64 " cells, %" PRId64 " substeps",
           ++squadron->flights, purpose, settings->particles - settings->tracers, settings->cells,
           settings->substeps);
    if (squadron->listener.hear)
        squadron->listener.hear(squadron->listener.context, text);
    TRY(pilot_fly(&squadron->course, settings, flight));
    squadron->cost += cost_of_effort(settings, flight->effort);
    return OK;
}

static Status fly_scaled(Squadron *squadron, const Settings *base, Source source, double factor,
                         Flight *flight) {
    char purpose[64] = "";
    Settings settings = *base;
    refinement_of(source)->scale(&settings, factor);
    append(purpose, sizeof purpose, "for the %s", refinement_of(source)->source);
    return squadron_fly(squadron, &settings, purpose, flight);
}

/* What one pair of pilots has `seen` is drawn halfway to what is usual. On the line, a particle's
 * error falls as 1/particles, which is order 2. That of the moments is less steady, and a lattice
 * in four dimensions is less even than one in two. */
static double order_of_quiet_sample(const Settings *base, Measure measure, double seen) {
    const bool is_line = settings_geometry(base)->planes == 1;
    const double usual = is_line && measure == OF_PARTICLES ? 2 : 1.2;
    const double best = is_line ? fmax(usual, 1.7) : usual;
    return fmax(1, fmin((seen + usual) / 2, best));
}

/* With a quarter of the particles a random sample has twice the noise, so the two differ by sqrt(5)
 * times the base's. A quiet one does better, by how much a sixteenth of them tells. Both gaps are
 * one draw each, so each steadies the other. */
static Status measure_sampling(Squadron *squadron, Budget *budget) {
    const Settings *base = &budget->base;
    if (base->particles - base->tracers < 64) { /* too few to thin; so they count as random */
        for (int measure = 0; measure < MEASURES; measure++)
            budget->shares[SAMPLING][measure] = 1 / sqrt((double)(base->particles - base->tracers));
        budget->orders[SAMPLING] = 1;
        return OK;
    }
    TRY(fly_scaled(squadron, base, SAMPLING, 0.5, &squadron->other));
    TRY(fly_scaled(squadron, base, SAMPLING, 0.25, &squadron->third));
    const bool is_quiet = squadron->course.is_built_in && base->sampling != SAMPLING_RANDOM;
    double order = 2;
    for (int measure = 0; measure < MEASURES; measure++) {
        const double near = flight_distance(&squadron->base, &squadron->other, (Measure)measure);
        const double far = flight_distance(&squadron->base, &squadron->third, (Measure)measure);
        if (isinf(budget->wishes[measure]) || !(near > 0 && far > 0))
            continue;
        const double seen = portable_log(far / near) / M_LN2;
        const double own = is_quiet ? order_of_quiet_sample(base, (Measure)measure, seen) : 1;
        const double ratio = portable_pow(2, own);
        budget->shares[SAMPLING][measure] =
            sqrt(near / portable_hypot(1, ratio) * far / portable_hypot(1, ratio * ratio));
        order = fmin(order, own);
    }
    budget->orders[SAMPLING] = order;
    return OK;
}

/* A looser tolerance changes nothing where rows cut the jumps, so that source is made finer
 * instead. So is one that has no room below. */
static double factor_to_try(const Settings *base, Source source, double coarser) {
    const bool is_least = (source == SUBSTEPS && coarser * (double)base->substeps <
                                                     8 * fmax(1, base->focusing_harmonic)) ||
                          (source == MESH && coarser * (double)base->cells < 4);
    return is_least || (source == STEP && base->tolerance > 0) ? 2 : coarser;
}

/* Any change stirs the noise anew, and that is no error of this source. */
static double gap_beyond_noise(const Squadron *squadron, const Budget *budget, const Flight *flight,
                               int measure) {
    const double gap = flight_distance(&squadron->base, flight, (Measure)measure);
    const double noise = budget->shares[SAMPLING][measure];
    return sqrt(fmax(gap * gap - noise * noise, gap * gap / 9));
}

static int first_wish(const Budget *budget) {
    return isfinite(budget->wishes[OF_PARTICLES]) ? OF_PARTICLES : OF_MOMENTS;
}

/* That of the mesh lies between 1 for a thin beam and 4 for a smooth one, and a still coarser pilot
 * tells. Under a tolerance, the jumps' error falls faster than the budget relies on. */
static Status find_order(Squadron *squadron, Budget *budget, Source source, double factor) {
    const Settings *base = &budget->base;
    const bool jumps_by_tolerance = base->tolerance > 0 && !scheme_at(base->scheme)->resolves;
    budget->orders[source] =
        jumps_by_tolerance && source == STEP ? 3 : refinement_of(source)->order(base);
    if ((source != MESH && source != SUBSTEPS) || factor > 1 || !jumps_by_tolerance ||
        factor_to_try(base, source, 0.25) > 1)
        return OK;
    TRY(fly_scaled(squadron, base, source, 0.25, &squadron->third));
    const double near = gap_beyond_noise(squadron, budget, &squadron->other, first_wish(budget));
    const double far = gap_beyond_noise(squadron, budget, &squadron->third, first_wish(budget));
    if (near > 0 && far > 0)
        budget->orders[source] = fmax(1.5, fmin(portable_log(far / near) / M_LN2, 3));
    return OK;
}

static Status measure_source(Squadron *squadron, Budget *budget, Source source) {
    const double factor = factor_to_try(&budget->base, source, 0.5);
    TRY(fly_scaled(squadron, &budget->base, source, factor, &squadron->other));
    TRY(find_order(squadron, budget, source, factor));
    for (int measure = 0; measure < MEASURES; measure++)
        budget->shares[source][measure] =
            gap_beyond_noise(squadron, budget, &squadron->other, measure) /
            fabs(portable_pow(factor, -budget->orders[source]) - 1);
    return OK;
}

Status squadron_measure(Squadron *squadron, Budget *budget) {
    for (int source = 0; source < SOURCES; source++) {
        budget->shares[source][OF_MOMENTS] = budget->shares[source][OF_PARTICLES] = 0;
        budget->orders[source] = 2;
    }
    TRY(squadron_fly(squadron, &budget->base, "the base", &squadron->base));
    budget->effort = squadron->base.effort;
    budget->has_markers = budget->base.markers;
    if (squadron->base.spacing > 0)
        budget->base.marker_spacing = squadron->base.spacing;
    TRY(measure_sampling(squadron, budget));
    for (int source = 0; source < SOURCES; source++)
        if (source != SAMPLING && refinement_of((Source)source)->option(&budget->base))
            TRY(measure_source(squadron, budget, (Source)source));
    return OK;
}

Status squadron_measure_markers(Squadron *squadron, Budget *budget) {
    Settings *base = &budget->base;
    base->markers = budget->has_markers = true;
    if (scheme_at(base->scheme)->resolves && base->tolerance == 0)
        base->tolerance = STRETCH_TOLERANCE;
    TRY(squadron_fly(squadron, base, "with markers", &squadron->other));
    base->marker_spacing = squadron->other.spacing;
    budget->effort = squadron->other.effort;
    for (int measure = 0; measure < MEASURES; measure++)
        budget->shares[MARKERS][measure] =
            gap_beyond_noise(squadron, budget, &squadron->other, measure);
    return OK;
}
