/* (1/r) d(rE)/dr = rho for an even density, on the nodes r_j = j dr of [0, r_max]. */
#pragma once

#include "kernel/kernel.h"

typedef struct {
    int cells; /* on both sides of the axis, so an even number */
    double r_max;
    int order;     /* 2, or 4 to take out the leading errors of deposit, integral and gather */
    bool is_round; /* see radial.h; the cells then all lie on [0, r_max^2] */
} MeshShape;

typedef struct {
    MeshShape shape;
    Grid grid;
    double *density, *field, *scratch; /* on the cells + 1 nodes */
    Line *lines;
} Mesh;

Status mesh_create(Mesh *mesh, MeshShape shape, Error *error);
void mesh_destroy(Mesh *mesh);

/* `units` is the histogram of |r|, and `unit` the charge of one of them. */
void mesh_set_density(Mesh *mesh, const uint64_t *units, double unit);

/* E(r_j) = (1/r_j) times the integral of s rho from 0 to r_j, by the trapezoidal rule. */
void mesh_solve_poisson(Mesh *mesh);

/* For either shape: the lines that interpolate the field, plus `extra`. `before` continues the
 * field to node -1. */
void mesh_fill_lines(Mesh *mesh, double before, Line extra, Force *force);

/* Makes `force` interpolate the field, and add its own focusing. */
void mesh_fill_force(Mesh *mesh, Force *force);
