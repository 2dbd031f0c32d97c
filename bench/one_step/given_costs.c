/* With ONE_STEP_COSTS set, SimGrid is told what the kernel's calls cost, in place of timing them.
 * It holds four times in seconds: for each field evaluation and each point in it, and for each pass
 * over the lattice and each point in that. The linker sends kernel_select here. */
#include "kernel/kernel.h"

#include <mpi.h>
#include <stdlib.h>

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*) */
Status __real_kernel_select(const char *name, const Kernel **kernel, Error *error);
Status __wrap_kernel_select(const char *name, const Kernel **kernel, Error *error);
/* NOLINTEND(*-reserved-identifier,cert-dcl*) */

static const Kernel *real;
static Kernel charging;
static double costs[4];

static void spend(double seconds) {
#ifdef SMPI_H
    smpi_execute_flops(1e9 * seconds); /* the simulated cores do 1 Gflop/s */
#else
    (void)seconds;
#endif
}

static void push(Points z, const Force *force, double kick, Rotation rotation, Deposit *deposit) {
    real->push(z, force, kick, rotation, deposit);
    spend(costs[0] + costs[1] * (double)z.count);
}

static void lattice_pass(Points z, const double *weights, const LatticeEnds *ends, Summary *summary,
                         Deposit *mesh, LatticeCharge *charge) {
    real->lattice_pass(z, weights, ends, summary, mesh, charge);
    spend(costs[2] + costs[3] * (double)z.count);
}

Status __wrap_kernel_select(const char *name, const Kernel **kernel, Error *error) {
    char *text = getenv("ONE_STEP_COSTS");
    TRY(__real_kernel_select(name, kernel, error));
    if (!text)
        return OK;
    for (int i = 0; i < LENGTH(costs); i++)
        costs[i] = strtod(text, &text);
    real = *kernel;
    charging = *real;
    charging.push = push;
    charging.lattice_pass = lattice_pass;
    *kernel = &charging;
    return OK;
}
