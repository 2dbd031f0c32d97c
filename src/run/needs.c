#include "run/needs.h"

#include "base/text.h"
#include "output/checkpoint.h"
#include "simulation/costs.h"

#include <math.h>

/* MPI, PETSc and HDF5 at rest, and the buffers for output. */
static const double LIBRARY_BYTES = 45e6;

static double snapshot_count(const Config *config) {
    const double steps = steps_to(config->run.t_end, config->sim.dt);
    const int64_t every = config->run.snapshot_every;
    return every < 0 ? 0 : 1 + (every == 0 ? steps > 0 : ceil(steps / (double)every));
}

static void say_plan(Run *run, const Quantities *table, int per_particle, double per_rank) {
    const Config *config = &run->config;
    const double snapshot =
        (double)snapshot_bytes(table, &config->sim, run->weighted, run_snapshot_content(run));
    const double checkpoint =
        config->run.checkpoint ? (double)checkpoint_bytes(table, &config->sim, run->weighted) : 0;
    run->bytes_to_write = snapshot_count(config) * snapshot + checkpoint;
    const double rows = 200 * settings_geometry(&config->sim)->planes *
                        (steps_to(config->run.t_end, config->sim.dt) + 1);
    char settings[SETTINGS_TEXT_SIZE];
    config_text(config, settings);
    run_say(run, "%s", settings);
    run_say(run, "# memory: %s in all, %s for each of %d rank(s), %d bytes per particle",
            bytes_text(per_rank * run->team->size).text, bytes_text(per_rank).text, run->team->size,
            per_particle);
    if (markers_in_use(&run->sim->markers))
        run_say(run, "# markers: groups of up to %d ranks on a node share their work",
                simulation_marker_group_max(run->sim));
    /* Two checkpoints stay while the next is written. */
    run_say(run, "# disk: up to %s, with %.0f snapshot(s) of %s and 3 checkpoints of %s",
            bytes_text(run->bytes_to_write + 2 * checkpoint + rows).text, snapshot_count(config),
            bytes_text(snapshot).text, bytes_text(checkpoint).text);
}

static Status check_memory(const Machine *machine, double per_rank, Error *error) {
    const double per_node = per_rank * machine->ranks_here;
    if (per_node > machine->memory_here)
        return FAIL(error, BAD_INPUT,
                    "the run needs %s of memory on a node that has %s; lower -particles, or "
                    "spread the ranks over more nodes",
                    bytes_text(per_node).text, bytes_text(machine->memory_here).text);
    if (per_rank - LIBRARY_BYTES > machine->memory_left_to_rank)
        return FAIL(error, BAD_INPUT,
                    "a rank needs %s of memory, and its ulimit -v or -d leaves it %s; raise that, "
                    "lower -particles, or use more ranks",
                    bytes_text(per_rank - LIBRARY_BYTES).text,
                    bytes_text(machine->memory_left_to_rank).text);
    return OK;
}

Status run_check_needs(Run *run) {
    const Config *config = &run->config;
    const Machine *machine = &run->machine;
    const int per_particle =
        trust_bytes_per_particle(run->trust, run->weighted, config->run.snapshot_periods);
    const double per_rank =
        (double)partition(config->sim.particles, 0, run->team->size).count * per_particle +
        simulation_bytes_per_rank(run->sim, config->run.snapshot_periods) + LIBRARY_BYTES;
    run->sim->bytes_allowed = machine->memory_here / machine->ranks_here - LIBRARY_BYTES;
    const Status status = team_agree(run->team, check_memory(machine, per_rank, &run->team->error));
    if (!config->run.dry_run)
        return status;
    /* A dry run is often made on a login node, for a larger machine. */
    Quantities table;
    TRY(trust_list(run->trust, &table));
    say_plan(run, &table, per_particle, per_rank);
    if (status != OK && !config->run.check)
        run_warn(run, "launched like this, %s", run->team->error.message);
    return OK;
}
