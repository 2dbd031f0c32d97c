#include "markers/scraping.h"

#include "beam/losses.h"

#include <math.h>
#include <stdlib.h>

double layout_share_lost(const Layout *layout) {
    double all = 0, lost = 0;
    for (int64_t marker = 0; layout->reaches && marker < layout->start.total; marker++) {
        all += layout->start.weights[marker];
        lost += layout->reaches[marker] >= 1 ? layout->start.weights[marker] : 0;
    }
    return all > 0 ? fabs(lost / all) : 0;
}

typedef struct {
    Layout *layout;
    double least_reach;
    uint8_t *is_near;  /* for each node: its marker has come near a wall */
    double least_norm; /* of a particle that may be beside one */
    int64_t *suspects, count, room;
    Beam replayed;
} Search;

static Status flag_nodes(Search *search, Error *error) {
    const Layout *layout = search->layout;
    const Lattice *lattice = &layout->charge.on.lattice;
    double least = INFINITY;
    for (int64_t marker = 0; marker < layout->node_count; marker++) {
        if (!(layout->reaches[marker] >= search->least_reach))
            continue;
        if (!search->is_near)
            TRY(ALLOCATE(search->is_near, lattice_room(lattice), error));
        search->is_near[layout->nodes[marker]] = 1;
        least = fmin(least, particle_norm(&layout->start, marker));
    }
    const double stencil_radius = 1.5 * sqrt(lattice->axes) / lattice->cells_per_r;
    const double amplitude = fmax(sqrt(least) - stencil_radius, 0);
    search->least_norm = amplitude * amplitude;
    return OK;
}

static bool is_beside_near_marker(const Search *search, const Particle *particle) {
    const Lattice *lattice = &search->layout->charge.on.lattice;
    const int64_t *strides = lattice->strides;
    const int64_t corner = lattice_nearest(lattice, particle) - 1 - strides[1] - strides[2];
    const int nodes = lattice->axes == 2 ? STENCIL * STENCIL : STENCIL * STENCIL * STENCIL;
    for (int k = 0; k < nodes; k++) {
        const int64_t node = corner + k % STENCIL + k / STENCIL % STENCIL * strides[1] +
                             k / (STENCIL * STENCIL) * strides[2];
        if (node >= 0 && node < lattice->spare &&
            search->is_near[lattice_twin(search->layout->kind, lattice, node)])
            return true;
    }
    return false;
}

/* The number of its own marker, if the particle is far; otherwise -1. */
static int64_t far_marker(const Layout *layout, int64_t index) {
    const LatticeCharge *on = &layout->charge.on;
    int64_t low = 0, high = on->far_count;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (on->far[middle] < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low < on->far_count && on->far[low] == index
               ? layout->node_count + layout->far_place.first + low
               : -1;
}

static Status suspect(Search *search, int64_t index, Error *error) {
    int64_t *list = grow_array(search->suspects, search->count, &search->room, sizeof *list, error);
    if (!list)
        return FAILED;
    search->suspects = list;
    list[search->count++] = index;
    return OK;
}

static Status list_suspects(Search *search, const Kernel *kernel, const Beam *beam, Error *error) {
    enum { RUN = 1024 };
    const Layout *layout = search->layout;
    const LatticeCharge *on = &layout->charge.on;
    const Gate gate = {1, 0, 1, search->least_norm};
    int64_t found[RUN];
    for (int64_t start = 0; search->is_near && start < beam_count(beam); start += RUN) {
        const int64_t count = kernel->list_beyond(beam->z, beam->planes, gate, start,
                                                  min_count(RUN, beam_count(beam) - start), found);
        for (int64_t i = 0; i < count; i++) {
            const Particle particle = beam_point(beam, found[i]);
            if (far_marker(layout, found[i]) < 0 && is_beside_near_marker(search, &particle))
                TRY(suspect(search, found[i], error));
        }
    }
    for (int64_t i = 0; i < on->far_count; i++)
        if (layout->reaches[far_marker(layout, on->far[i])] >= search->least_reach)
            TRY(suspect(search, on->far[i], error));
    return OK;
}

/* The pass counts the far particles as it meets them, so a lost one stays where it is, and its
 * marker's end takes it to the origin. */
static void take(Layout *layout, Beam *beam, int64_t index, const Loss *loss) {
    const int64_t marker = far_marker(layout, index);
    const Particle start = beam_point(beam, index);
    beam_lose(beam, index, loss->time, loss->particle.z);
    if (marker < 0)
        return;
    beam_set(beam, index, &start);
    beam_set(&layout->far_ends, marker - layout->node_count - layout->far_place.first,
             &(Particle){.w = 0});
}

static Status replay_suspects(Search *search, const Recording *recording, Beam *beam,
                              Error *error) {
    Beam *replayed = &search->replayed;
    TRY(flag_nodes(search, error));
    TRY(list_suspects(search, recording->before.kernel, beam, error));
    *replayed = (Beam){.planes = beam->planes};
    TRY(points_create(&replayed->z, beam_points(search->count, beam->planes), error));
    for (int64_t i = 0; i < search->count; i++) {
        const Particle particle = beam_point(beam, search->suspects[i]);
        beam_set(replayed, i, &particle);
    }
    TRY(recording_replay(recording, replayed, error));
    beam->lost.lacks_memory |= replayed->lost.lacks_memory;
    for (int64_t i = 0; search->suspects && i < replayed->lost.count; i++)
        take(search->layout, beam, search->suspects[replayed->lost.list[i].index],
             &replayed->lost.list[i]);
    return OK;
}

Status scrape_stretch(Layout *layout, const Recording *recording, double least_reach, Beam *beam,
                      Error *error) {
    Search search = {layout, .least_reach = least_reach};
    const Status status = replay_suspects(&search, recording, beam, error);
    free(search.is_near);
    free(search.suspects);
    beam_destroy(&search.replayed);
    return status;
}
