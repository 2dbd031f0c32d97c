/* The rows of diagnostics.csv and errors.csv. */
#include "app/run.h"

#include "app/signals.h"
#include "files/log.h"
#include "output/diagnostics.h"

#include <inttypes.h>

static Status append_rows(Run *run, const View *view) {
    const Path rows = path_in(run->config.run.output_dir, DIAGNOSTICS_FILE);
    const Path errors = path_in(run->config.run.output_dir, ERRORS_FILE);
    Error *error = &run->team->error;
    int64_t kept = 0;
    TRY(diagnostics_append(rows.text, view->geometry->columns, view->units, view->clock,
                           view->moments, error));
    if (!view->errors)
        return OK;
    if (!path_exists(errors.text))
        TRY(diagnostics_cut(errors.text, error_columns, view->units, 0, &kept, error));
    return diagnostics_append(errors.text, error_columns, view->units, view->clock, view->errors,
                              error);
}

static void report_growth(Run *run, const View *view) {
    if (view->growth.count > run->growths_reported)
        say(run->team, "By %s the mesh has grown to r_max %s and %d cells, to hold the beam",
            run_when(run, view->clock.time).text, length_text(view->units, view->mesh.r_max).text,
            view->mesh.cells);
    run->growths_reported = view->growth.count;
}

Status run_write_rows(Run *run, Status *written) {
    const double start = wall_seconds(), shadow = simulation_view(run->sim).shadow_seconds;
    TRY(simulation_observe(run->sim));
    const View view = simulation_view(run->sim);
    *written = run->team->rank == 0 ? append_rows(run, &view) : OK;
    report_growth(run, &view);
    run_print_warnings(run);
    run->seconds.diagnostics += wall_seconds() - start - (view.shadow_seconds - shadow);
    return OK;
}

Status run_sync_rows(Run *run) {
    static const char *const names[] = {DIAGNOSTICS_FILE, ERRORS_FILE};
    for (int i = 0; i < LENGTH(names); i++) {
        const Path path = path_in(run->config.run.output_dir, names[i]);
        if (path_exists(path.text))
            TRY(sync_file(path.text, &run->team->error));
    }
    return OK;
}

/* The rows that stay are those before the next one that this launch will write. */
Status run_cut_rows(Run *run) {
    const Clock clock = run_clock(run);
    const int64_t next_row =
        run->resumed ? clock_next(clock, run->config.sim.dt, run->config.run.t_end).step : 0;
    const Path path = path_in(run->config.run.output_dir, DIAGNOSTICS_FILE);
    const Path errors = path_in(run->config.run.output_dir, ERRORS_FILE);
    int64_t rows = 0;
    if (path_exists(errors.text))
        TRY(diagnostics_cut(errors.text, error_columns, simulation_view(run->sim).units, next_row,
                            &rows, &run->team->error));
    TRY(diagnostics_cut(path.text, simulation_view(run->sim).geometry->columns,
                        simulation_view(run->sim).units, next_row, &rows, &run->team->error));
    if (rows < next_row)
        complain(run->team, "warning", "%s lacks %" PRId64 " of its earlier rows", path.text,
                 next_row - rows);
    return OK;
}

void run_say_errors(const Run *run) {
    const View view = simulation_view(run->sim);
    if (view.growth.missed_share > 0)
        say(run->team, "Up to %.3g%% of the charge missed the mesh, at %s",
            100 * view.growth.missed_share, run_when(run, view.growth.missed_time).text);
    if (view.errors && view.errors_since > 0)
        say(run->team, "The shadow began at %s, and knows nothing of the errors before",
            run_when(run, view.errors_since).text);
    if (view.errors && (view.errors_since == 0 || view.errors_since < view.clock.time))
        say(run->team,
            "Estimated error: %.1e in the particles, %.1e in the moments (at most %.1e on the way)",
            view.errors->particles, view.errors->moments, view.worst_moments);
    else if (view.settings->shadow)
        say(run->team, "Estimated error: not known");
}
