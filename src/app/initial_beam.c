/* A new run's particles, built in or from a file. A dry run gets only a sample of them. */
#include "app/run.h"
#include "base/array.h"
#include "base/text.h"

#include "files/log.h"
#include "input/beam_file.h"

#include <inttypes.h>

/* The particles must outweigh what a step costs besides, as the markers do. With a tolerance the
 * first steps are the dearest, so the trial must get far. */
static int64_t sample_size(const Run *run) {
    const int power = simulation_view(run->sim).uses_markers ? 20
                      : run->config.sim.tolerance > 0        ? 15
                                                             : 17;
    return (int64_t)run->team->size << power;
}

Status run_sample_beam(Run *run) {
    Settings settings = *simulation_view(run->sim).settings;
    if (run->config.run.dry_run) {
        settings.particles = min_count(settings.particles, sample_size(run));
        settings.tracers = run->weighted && settings.particles > 1;
    }
    TRY(simulation_configure(run->sim, &settings));
    return simulation_sample(run->sim);
}

static Status request_for(const Config *config, BeamRequest *request, Error *error) {
    const RunSettings *s = &config->run;
    *request = (BeamRequest){.path = s->beam_file,
                             .species = s->beam_species,
                             .iteration = s->beam_iteration,
                             .geometry = settings_geometry(&config->sim),
                             .scale = {[QUANTITY_R] = s->beam_scale_r,
                                       [QUANTITY_V] = s->beam_scale_v,
                                       [QUANTITY_W] = s->beam_scale_w,
                                       [QUANTITY_Y] = s->beam_scale_r,
                                       [QUANTITY_VY] = s->beam_scale_v}};
    return request_columns(request, s->beam_columns, error);
}

static Status load_beam_file(Run *run) {
    Config *config = &run->config;
    BeamFile file = {0};
    TRY(request_for(config, &file.request, &run->team->error));
    TRY(beam_file_survey(&file, run->team));
    const bool overruled =
        config->given[config_find("particles")] && config->sim.particles != file.particles;
    config->sim.particles = file.particles;
    TRY(run_apply_settings(run));
    run->weighted = file.weighted;
    run->from_openpmd = file.is_openpmd;
    TRY(run_check_needs(run));
    TRY(beam_file_load(&file,
                       config->run.dry_run ? strided_count(file.particles, sample_size(run)) : 1,
                       run->sim));
    const Beam *beam = simulation_view(run->sim).beam;
    double charge = 0;
    TRY(beam_charge(beam, run->team, &charge));
    if (file.weighted)
        append(file.layout, sizeof file.layout, "; total weight %s%.7g",
               beam->total < file.particles ? "about " : "", charge);
    say(run->team, "# %s: %" PRId64 " particles; %s", file.request.path, file.particles,
        file.layout);
    for (int i = 0; i < file.notes.count; i++)
        complain(run->team, "warning", "%s", file.notes.text[i]);
    if (overruled)
        complain(run->team, "warning", "-particles is ignored: the -beam_file sets the count");
    return OK;
}

Status run_make_beam(Run *run) {
    TRY(run_apply_settings(run));
    if (run->config.run.beam_file[0])
        return run_excuse_files(run, load_beam_file(run));
    TRY(simulation_check_shape(run->sim, &run->team->error));
    run->weighted = run->config.sim.tracers > 0;
    TRY(run_check_needs(run));
    return run_sample_beam(run);
}
