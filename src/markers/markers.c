#include "markers/markers.h"

#include "base/array.h"
#include "beam/bulk.h"
#include "beam/moments.h"
#include "markers/group_step.h"
#include "markers/scraping.h"
#include "markers/stretches.h"
#include "markers/verdict.h"
#include "scheme/walls.h"

#include <inttypes.h>
#include <math.h>

void markers_destroy(Markers *markers) {
    if (markers->group.whole)
        team_destroy(&markers->group);
    if (markers->node.whole)
        team_destroy(&markers->node);
    layout_destroy(&markers->layout);
    recording_destroy(&markers->recording);
    *markers =
        (Markers){markers->stepper, .solver = markers->solver, .layout.kind = markers->layout.kind};
}

void markers_drop_layout(Markers *markers) {
    layout_destroy(&markers->layout);
    markers->is_surveyed = false;
}

void markers_forget(Markers *markers) {
    markers_drop_layout(markers);
    markers->extents[POSITION] = markers->extents[SPEED] = 0;
}

LatticePlan markers_plan(const Markers *markers) {
    const LatticeKind *kind = markers->layout.kind;
    const Field *field = &markers->solver->field;
    /* With a field that is exact, nothing but the interpolation would limit the accuracy. */
    const Grid mesh = field->mesh.grid;
    const double parts = !model_feels_beam(&field->model) && mesh.cells <= 256 ? 2 : 1;
    const double cells_per_r =
        kind->choose_spacing ? 1 / markers->spacing : parts * mesh.cells_per_r;
    const double reach =
        kind->choose_spacing ? kind->reach_max : fmin(2 * parts * mesh.cells, kind->reach_max);
    return (LatticePlan){kind,
                         cells_per_r,
                         reach / cells_per_r,
                         {markers->extents[POSITION], markers->extents[SPEED]},
                         field->model.type.odd};
}

/* The markers' ends tell how large the next lattice must be, and in which frame to sum the moments.
 */
static Status move_particles(Markers *markers, bool ends_step) {
    Layout *layout = &markers->layout;
    const double bound = 1.0625 * layout_extents(layout, markers->extents);
    for (int k = 0; k < 2; k++) /* on a wider mesh, the same lattice must come of them */
        markers->extents[k] = fmin(markers->extents[k], markers_plan(markers).limit);
    const LatticeEnds ends = layout_ends(layout);
    const LatticePlan plan = markers_plan(markers);
    Survey *survey = &markers->survey;
    Charge next = {0};
    *survey = (Survey){0};
    if (ends_step && markers->takes_survey && isfinite(bound))
        survey->frame =
            moments_frame(markers->beam, bound, markers->solver->field.mesh.shape.r_max);
    const bool lays_charge = !(ends_step && markers->beam_turns_after_step);
    const Status status =
        pass_over_beam(markers->solver, &ends, lays_charge ? &plan : NULL, &next, survey);
    markers->seconds -= survey->seconds;
    if (!(survey_amplitude(survey) <= bound))
        survey->frame = (Frame){0};
    layout_destroy(layout);
    layout->charge = next;
    return status;
}

/* The walls and the test particles need the fields of the stretch. */
static Status replay_stretch(Markers *markers) {
    Error *error = &markers->team->error;
    if (solver_has_walls(markers->solver))
        TRY(scrape_stretch(&markers->layout, &markers->recording, markers->least_reach,
                           markers->beam, error));
    return recording_replay(&markers->recording, markers->test_particles, error);
}

/* How far a step has come. */
typedef struct {
    double time, span;
    double amplitude_max; /* of the beam as it lies */
    bool has_ended;
} Way;

static void move_on(Markers *markers, Way *way, double length) {
    way->has_ended = length >= way->span - markers->time_done;
    markers->time_done = way->has_ended ? 0 : markers->time_done + length;
}

/* One try at a stretch, in which the particles follow the markers if the tolerance allows. */
static Status follow_markers(Markers *markers, Way *way) {
    const double length = stretch_length(markers, way->span - markers->time_done);
    const Trace before = markers->solver->trace;
    const Status moved = move_markers(markers, way->time + markers->time_done, length);
    if (moved != OK || !stretch_stands(markers, length)) {
        trace_roll_back(&markers->solver->trace, &before);
        markers->rejections += moved == OK;
        return moved;
    }
    if (solver_has_walls(markers->solver) || markers->test_particles->total > 0)
        TRY(team_agree(markers->team, replay_stretch(markers)));
    move_on(markers, way, length);
    markers->stretches++;
    TRY(move_particles(markers, way->has_ended));
    way->amplitude_max = survey_amplitude(&markers->survey);
    way->has_ended |= isinf(way->amplitude_max); /* the caller finds that, and says so */
    markers->is_surveyed = way->has_ended;
    return !way->has_ended && markers->team->stopping ? STOPPED : OK;
}

static Status go_without_markers(Markers *markers, Way *way) {
    Solver *solver = markers->solver;
    const double length = stretch_length(markers, way->span - markers->time_done);
    markers_forget(markers);
    markers->seconds += markers_own_seconds(markers); /* this is the particles' own work */
    const Status status = step_with_followers(solver, markers->test_particles,
                                              way->time + markers->time_done, length);
    markers->seconds -= markers_own_seconds(markers);
    TRY(status);
    move_on(markers, way, length);
    markers_step_back_in(markers);
    TRY(beam_amplitude_max(markers->beam, markers->team, solver->kernel, &way->amplitude_max));
    way->has_ended |= isinf(way->amplitude_max);
    return OK;
}

/* Without markers the particles need working copies, for which a large run has no room. */
static Status give_up(Markers *markers) {
    Solver *solver = markers->solver;
    const Beam *beam = markers->beam;
    const int each = beam->planes * (16 + solver_bytes_per_point(solver, solver->scheme));
    const double bytes = (double)beam->largest_share * (each + (beam->weights ? 8 : 0));
    Status status = OK;
    if ((*markers->bytes_allowed > 0 && bytes > *markers->bytes_allowed) ||
        solver_allocate(solver, solver->scheme) != OK)
        status =
            FAIL(&markers->team->error, FAILED,
                 "%" PRId64 " particles lie beyond the lattice, markers carry at most %" PRId64
                 ", and there is no memory to go on without them; raise -r_max or a round beam's "
                 "-marker_spacing, or use more nodes",
                 markers->far, far_particles_max(beam->total));
    markers->team->error.lacks_memory |= status != OK;
    TRY(team_agree(markers->team, status));
    markers->given_up = 1;
    return OK;
}

static Status deposit(Markers *markers) {
    const LatticePlan plan = markers_plan(markers);
    Survey survey = {0};
    layout_destroy(&markers->layout);
    TRY(pass_over_beam(markers->solver, NULL, &plan, &markers->layout.charge, &survey));
    markers->seconds -= survey.seconds;
    return OK;
}

/* The stretch before has mostly left the charge on a lattice that fits. If it has not, or has taken
 * many particles for strays, the lattice is made to hold the largest amplitude. */
static Status ready_charge(Markers *markers, double amplitude_max) {
    enum { FEW_FAR = 4096 };
    const Charge *charge = &markers->layout.charge;
    const double all =
        fmin(sqrt(markers->beam->planes) * amplitude_max, markers_plan(markers).limit);
    const double least = fmin(markers->extents[POSITION], markers->extents[SPEED]);
    if (!charge_exists(charge) && least > 0)
        TRY(deposit(markers));
    if (least == 0 || (charge->far_total > FEW_FAR && least < all)) {
        markers->extents[POSITION] = markers->extents[SPEED] = all;
        TRY(deposit(markers));
    }
    markers->far = charge->far_total;
    return markers->far > far_particles_max(markers->beam->total) ? give_up(markers) : OK;
}

/* A hollow beam, as `kv` is, needs few markers, and its sharp edge needs a finer lattice. That
 * leaves no room for a beam that a focusing pumps up. */
Status markers_choose_spacing(Markers *markers) {
    enum { FEW_MARKERS = 12000, REFINEMENT = 4 };
    Layout *layout = &markers->layout;
    Spread bulk;
    if (markers->spacing >= 0)
        return OK;
    TRY(bulk_spread(markers->beam, markers->team, *markers->amplitude_max, &bulk));
    markers->spacing = layout->kind->choose_spacing(&bulk, markers->solver->scheme->resolves);
    markers->extents[POSITION] = markers->extents[SPEED] = 2 * spread_amplitude(&bulk);
    TRY(deposit(markers));
    const int64_t count = layout->charge.marker_count, finest = layout->kind->reach_max * 7 / 8;
    if (count < FEW_MARKERS && REFINEMENT * count < markers->beam->total &&
        markers->solver->field.model.focusing_amplitude == 0)
        markers->spacing = fmin(markers->spacing, fmax(markers->spacing / REFINEMENT,
                                                       *markers->amplitude_max / (double)finest));
    markers_forget(markers);
    markers->seconds = 0;
    return OK;
}

static Status follow_to_end(Markers *markers, double time, double span) {
    Way way = {time, span, .amplitude_max = *markers->amplitude_max};
    while (!way.has_ended) {
        if (markers_step_aside(markers)) {
            TRY(go_without_markers(markers, &way));
            continue;
        }
        if (!markers->layout.nodes) /* or else the last try was dropped */
            TRY(ready_charge(markers, way.amplitude_max));
        if (markers->given_up)
            return OK;
        TRY(follow_markers(markers, &way));
    }
    return OK;
}

/* Particles that start beyond a wall never count. */
static void meet_walls_at_start(Markers *markers) {
    Solver onlooker = *markers->solver;
    walls_take_at_start(&onlooker);
    onlooker.beam = markers->test_particles;
    walls_take_at_start(&onlooker);
    markers_drop_layout(markers);
}

static double time_done(const Stepper *self) {
    const Markers *markers = (const Markers *)self;
    return markers->time_done + markers->solver->stepper.time_done(&markers->solver->stepper);
}

/* Markers may leave the rest of a step, and of the run, to the scheme. A step that is cut short
 * drops its layout, as the next try may come in another launch or on a wider mesh. */
static Status step(Stepper *self, double time, double span) {
    Markers *markers = (Markers *)self;
    markers->is_surveyed = false;
    if (time == 0 && time_done(self) == 0 && solver_has_walls(markers->solver))
        meet_walls_at_start(markers);
    const double start = markers_own_seconds(markers);
    const Status status = markers_in_use(markers) ? follow_to_end(markers, time, span) : OK;
    markers->seconds += markers->group_size > 0 ? markers_own_seconds(markers) - start : 0;
    if (status != OK || !markers_in_use(markers))
        layout_destroy(&markers->layout);
    if (status != OK || markers_in_use(markers))
        return status;
    TRY(step_with_followers(markers->solver, markers->test_particles, time + markers->time_done,
                            span - markers->time_done));
    markers->time_done = 0;
    return OK;
}

static Status prepare(Stepper *self, Team *team, Beam *beam) {
    Markers *markers = (Markers *)self;
    Stepper *inner = &markers->solver->stepper;
    markers->team = team;
    markers->beam = beam;
    if (!markers_in_use(markers))
        return inner->prepare(inner, team, beam);
    solver_bind(markers->solver, team, beam);
    TRY(team_split(team, team->size, &markers->node));
    return team_split(team, markers->group_size, &markers->group);
}

static void list_state(Stepper *self, Quantities *table) {
    Markers *markers = (Markers *)self;
    markers->solver->stepper.list_state(&markers->solver->stepper, table);
    LIST_NUMBER(table, "marker_time_done", .values = &markers->time_done);
    LIST_NUMBER(table, "next_stretch", .values = &markers->next_stretch);
    LIST_NUMBER(table, "stretch_ceiling", .values = &markers->ceiling);
    LIST_NUMBER(table, "markers_given_up", .whole = &markers->given_up);
    LIST_NUMBER(table, "marker_asides", .whole = &markers->asides);
    LIST_NUMBER(table, "marker_spacing", .values = &markers->spacing);
    LIST_NUMBER(table, "lattice_position", .values = &markers->extents[POSITION]);
    LIST_NUMBER(table, "lattice_speed", .values = &markers->extents[SPEED]);
}

const Stepper markers_stepper = {prepare, step, time_done, list_state};
