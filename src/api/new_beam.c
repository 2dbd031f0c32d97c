#include "api/new_beam.h"

#include "api/files.h"
#include "trust/review.h"

#include <string.h>
#include <unistd.h>

void expect_new_beam(etdbeam *handle) {
    simulation_of(handle)->running = handle->is_planned = handle->awaits_end = false;
    handle->choice[0] = '\0';
    files_expect_particles(handle);
    renew_stop(handle);
}

static double bytes_installed(void) {
    return (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
}

/* The system would grant the memory, and then end the caller for using it. */
static Status check_fits(Trust *trust) {
    Simulation *sim = &trust->sim;
    const double bytes =
        (double)sim->settings.particles / sim->team.size *
        trust_bytes_per_particle(trust, settings_give_weights(&sim->settings), false);
    if (bytes <= bytes_installed())
        return OK;
    return FAIL(&sim->team.error, FAILED,
                "out of memory: a rank needs %.3g GB; use fewer particles or more nodes",
                bytes / 1e9);
}

static Status sample(etdbeam *handle) {
    TRY(team_agree(team_of(handle), check_fits(&handle->trust)));
    return trust_sample(&handle->trust);
}

/* Pilots sample their own beams. */
static Status choose(etdbeam *handle, bool is_built_in, double t_end) {
    Choice choice;
    double shortage = -bytes_installed();
    TRY(team_max(team_of(handle), &shortage, 1));
    const double bytes = -shortage * team_of(handle)->size;
    TRY(trust_choose(&handle->trust, (Question){NULL, is_built_in, t_end, .bytes = bytes},
                     &choice));
    memcpy(handle->choice, choice.report, sizeof handle->choice);
    handle->awaits_end = false;
    return is_built_in ? sample(handle) : OK;
}

/* NaN if the options do not tell. */
static double known_end(etdbeam *handle) {
    const Simulation *sim = simulation_of(handle);
    return isnan(sim->settings.distance) ? handle->t_end
                                         : units_time(&sim->units, sim->settings.distance);
}

static Status begin(etdbeam *handle) {
    handle->is_planned = true;
    if (files_have_folder(handle) && !handle->awaits_end)
        return files_begin(handle);
    if (!handle->awaits_end)
        review_settings(&handle->trust.watch);
    TRY(review_beam(&handle->trust.watch, !handle->awaits_end));
    return handle->awaits_end ? OK : trust_observe(&handle->trust);
}

Status welcome_new_beam(etdbeam *handle) {
    handle->awaits_end = settings_have_wish(&handle->given) && !handle->choice[0];
    if (handle->awaits_end && !isnan(known_end(handle)))
        return learn_end(handle, known_end(handle));
    return begin(handle);
}

Status learn_end(etdbeam *handle, double t_end) {
    if (!handle->awaits_end)
        return OK;
    renew_stop(handle);
    TRY(choose(handle, simulation_of(handle)->is_sampled, t_end));
    return begin(handle);
}

Status require_choice(etdbeam *handle) {
    return require(
        handle, !handle->awaits_end,
        "the settings for an accuracy depend on the end; give the option distance or t_end, "
        "or call etdbeam_advance first");
}

int etdbeam_sample_particles(etdbeam *sim) {
    TRY(require_handle(sim));
    expect_new_beam(sim);
    TRY(trust_configure(&sim->trust, &sim->given));
    if (settings_have_wish(&sim->given) && !isnan(known_end(sim))) {
        TRY(simulation_check_shape(simulation_of(sim), &team_of(sim)->error));
        TRY(choose(sim, true, known_end(sim)));
    } else {
        TRY(sample(sim));
    }
    return welcome_new_beam(sim);
}

const char *etdbeam_get_choice(const etdbeam *sim) {
    return sim ? sim->choice : "";
}
