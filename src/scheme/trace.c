#include "scheme/trace.h"

#include "beam/moments.h"

#include <math.h>
#include <stdalign.h>
#include <string.h>

enum { RUN = 512 };

/* Rows that are too far apart to follow the breathing come at uneven places, so that they show its
 * whole range, and no alias of it. */
bool trace_is_due(const Trace *trace, double time) {
    if (trace->every == 0)
        return false;
    const double golden = (sqrt(5.0) - 1) / 2, count = floor(trace->last_time / trace->every);
    const double delay =
        trace->every > trace->tour / 4 ? fmod(count * golden, 1) * trace->tour / 2 : 0;
    return time >= trace->last_time + trace->every * (1 - 1e-9) + delay;
}

static void sum_run(const Glimpse *glimpse, const Kernel *kernel, const Frame *frame, int64_t start,
                    PowerSums *sums) {
    alignas(64) double r[PLANES_MAX * RUN], v[PLANES_MAX * RUN];
    const Beam *beam = glimpse->beam;
    const int64_t count = min_count(RUN, beam_count(beam) - start);
    const Beam copy = {.planes = beam->planes, .z = {beam_points(count, beam->planes), r, v}};
    if (count < RUN) { /* for the padding */
        memset(r, 0, sizeof r);
        memset(v, 0, sizeof v);
    }
    for (int plane = 0; plane < beam->planes; plane++)
        points_copy(points_slice(beam_plane(beam, plane).z, start, count),
                    beam_plane(&copy, plane).z);
    if (glimpse->force)
        kernel->push(copy.z, glimpse->force, glimpse->kick, (Rotation){0, 0}, NULL);
    for (int plane = 0; plane < beam->planes; plane++)
        kernel->power_sums(beam_plane(&copy, plane).z, beam->weights ? beam->weights + start : NULL,
                           frame, sums);
}

static Status find_row(const Glimpse *glimpse, const Kernel *kernel, Team *team, TraceRow *row) {
    const Beam *beam = glimpse->beam;
    PowerSums sums = {.largest = {0}};
    double amplitude = 0, totals[POWERS], means[POWERS];
    TRY(beam_amplitude_max(beam, team, kernel, &amplitude));
    *row = (TraceRow){glimpse->time, NAN, NAN, NAN};
    if (!isfinite(amplitude))
        return OK;
    const Frame frame = moments_frame(beam, 4 * amplitude, INFINITY); /* with room for the kick */
    for (int64_t start = 0; start < beam_count(beam); start += RUN)
        sum_run(glimpse, kernel, &frame, start, &sums);
    for (int plane = 0; plane < beam->planes; plane++)
        unpark_sums(beam, kernel, &frame, &sums);
    TRY(exact_totals(team, sums.sums, POWERS, totals));
    for (int k = 0; k < POWERS; k++)
        means[k] = totals[k] / frame.units[k] / (totals[POWER_0] / frame.units[POWER_0]) /
                   (frame.length_scale * frame.length_scale);
    const double rr = means[POWER_RR], vv = means[POWER_VV], rv = means[POWER_RV];
    *row = (TraceRow){glimpse->time, glimpse->scale * sqrt(rr),
                      sqrt(fmax(rr * vv - rv * rv, 0)) / glimpse->momentum,
                      rv / sqrt(rr) / glimpse->scale};
    return OK;
}

Status trace_add(Trace *trace, const Glimpse *glimpse, const Kernel *kernel, Team *team) {
    Journal *journal = team->journal;
    TraceRow row;
    team->journal = NULL; /* whoever plays it back takes no rows */
    const Status status = find_row(glimpse, kernel, team, &row);
    team->journal = journal;
    TRY(status);
    trace->last_time = glimpse->time;
    TraceRow *rows = grow_array(trace->rows, trace->count, &trace->room, sizeof row, &(Error){0});
    trace->lacks_memory |= !rows;
    if (rows) {
        trace->rows = rows;
        rows[trace->count++] = row;
    }
    return OK;
}

void trace_roll_back(Trace *trace, const Trace *before) {
    trace->count = before->count;
    trace->last_time = before->last_time;
}
