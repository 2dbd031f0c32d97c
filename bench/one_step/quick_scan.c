/* SimGrid's MPI_Scan sends a message from every rank to every later one, and takes an hour on a
 * thousand. The library scans one count, as it sets up. The linker sends MPI_Scan here. */
#include <mpi.h>
#include <stdint.h>
#include <stdlib.h>

/* NOLINTNEXTLINE(*-reserved-identifier,cert-dcl*) */
int __wrap_MPI_Scan(const int64_t *own, int64_t *through, int count, MPI_Datatype type,
                    MPI_Op operation, MPI_Comm comm) {
    int rank = 0, size = 0;
    if (count != 1 || MPI_Comm_rank(comm, &rank) != MPI_SUCCESS ||
        MPI_Comm_size(comm, &size) != MPI_SUCCESS)
        return MPI_ERR_OTHER;
    int64_t *sums = calloc((size_t)size, sizeof *sums);
    if (!sums)
        return MPI_ERR_NO_MEM;
    for (int later = rank; later < size; later++)
        sums[later] = *own;
    const int code = MPI_Allreduce(MPI_IN_PLACE, sums, size, type, operation, comm);
    *through = sums[rank];
    free(sums);
    return code;
}
