#include "field/poisson.h"

#include "base/array.h"

#include <stdlib.h>

Status mesh_create(Mesh *mesh, MeshShape shape, Error *error) {
    const int cells = shape.is_round ? shape.cells : shape.cells / 2;
    const double length = shape.is_round ? shape.r_max * shape.r_max : shape.r_max;
    *mesh = (Mesh){.grid = {cells, cells / length, shape.is_round}, .shape = shape};
    TRY(ALLOCATE(mesh->density, cells + 1, error));
    TRY(ALLOCATE(mesh->field, cells + 1, error));
    TRY(ALLOCATE(mesh->scratch, cells + 1, error));
    return ALLOCATE(mesh->lines, cells + 1, error);
}

void mesh_destroy(Mesh *mesh) {
    free(mesh->density);
    free(mesh->field);
    free(mesh->scratch);
    free(mesh->lines);
    *mesh = (Mesh){0};
}

/* Linear deposit and linear gather each smooth a function by dr^2 / 12 times its second derivative.
 * This takes that off again. `before` and `beyond` are the values next to the ends. */
static void sharpen(const double *restrict f, int last, double before, double beyond,
                    double *restrict sharp) {
    sharp[0] = f[0] - (before - 2 * f[0] + f[1]) * (1.0 / 12);
    for (int j = 1; j < last; j++)
        sharp[j] = f[j] - (f[j - 1] - 2 * f[j] + f[j + 1]) * (1.0 / 12);
    sharp[last] = f[last] - (f[last - 1] - 2 * f[last] + beyond) * (1.0 / 12);
}

void mesh_set_density(Mesh *mesh, const uint64_t *units, double unit) {
    const int last = mesh->grid.cells;
    double *rho = mesh->shape.order == 4 ? mesh->scratch : mesh->density;
    /* A node stands for a length dr on each side of the axis; the two end nodes for half that. */
    const double scale = unit * mesh->grid.cells_per_r / 2;
    for (int j = 0; j <= last; j++)
        rho[j] = (double)(int64_t)units[j] * scale;
    rho[0] *= 2;
    rho[last] *= 2;
    if (mesh->shape.order == 4)
        sharpen(rho, last, rho[1], rho[last - 1], mesh->density);
}

void mesh_solve_poisson(Mesh *mesh) {
    const int last = mesh->grid.cells;
    const double dr = 1 / mesh->grid.cells_per_r, *rho = mesh->density;
    double inner = 0; /* the sum of i rho_i over i < j */
    mesh->field[0] = 0;
    for (int j = 1; j <= last; j++) {
        const double term = j * rho[j];
        double integral = inner + term / 2;
        /* The end terms of Euler and Maclaurin. The slope of r rho is a centred difference at the
         * axis too, where it gives rho_1: with rho_0, the nodes next to it would lose an order. */
        if (mesh->shape.order == 4) {
            const double next = rho[j < last ? j + 1 : j - 1];
            integral -= ((j + 1) * next - (j - 1) * rho[j - 1] - 2 * rho[1]) * (1.0 / 24);
        }
        mesh->field[j] = dr * integral / j;
        inner += term;
    }
}

/* Beyond the mesh, either field falls as one over the coordinate. */
void mesh_fill_lines(Mesh *mesh, double before, Line extra, Force *force) {
    const Grid grid = mesh->grid;
    const double *e = mesh->field;
    if (mesh->shape.order == 4) {
        sharpen(e, grid.cells, before, e[grid.cells] * grid.cells / (grid.cells + 1),
                mesh->scratch);
        e = mesh->scratch;
    }
    for (int j = 0; j < grid.cells; j++) {
        const double rise = e[j + 1] - e[j];
        mesh->lines[j] =
            (Line){e[j] - j * rise + extra.intercept, rise * grid.cells_per_r + extra.slope};
    }
    force->grid = grid;
    force->lines = mesh->lines;
}

void mesh_fill_force(Mesh *mesh, Force *force) {
    mesh_fill_lines(mesh, -mesh->field[1], (Line){.slope = force->focusing}, force);
    force->outer = mesh->shape.r_max * mesh->field[mesh->grid.cells];
}
