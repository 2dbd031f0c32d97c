"""Measures peak memory for each particle, and the rate of writing beside dd's, in --output."""
from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path
from typing import Iterator

import numpy as np

from publish import Row, panels, save_figure, save_table
from runner import call, parse_arguments, run, write_beam

SCHEMES = ["resolved", "classic", "modified", "improved", "polar2", "polar4",
           "polar4 -tolerance 1e-4", "polar4 -markers"]


def memory(count: int, disk: Path) -> Iterator[Row]:
    """The slope between two sizes, which leaves out what the libraries take at rest."""
    numbers = np.random.default_rng(1).uniform(0.1, 0.5, (3, 2 * count))
    z, weights = numbers[0] + 1j * numbers[1], numbers[2] / count
    with tempfile.TemporaryDirectory(dir=disk) as folder:
        beams = [write_beam(Path(folder) / f"{n}.txt", z[:n], weights[:n])
                 for n in (count, 2 * count)]
        for scheme in SCHEMES:
            case = f"-scheme {scheme} -eps 0.01 -substeps 16 -t_end 0.5 -checkpoint true"
            plain = [run(f"{case} -particles {n}", disk=disk) for n in (count, 2 * count)]
            weighted, most = ([run(f"{case} {more}", beam, disk=disk) for beam in beams]
                              for more in ("", "-fine rk4 -snapshot_periods"))
            slopes = [(large.timing["peak_bytes_per_rank"] - small.timing["peak_bytes_per_rank"])
                      / count for small, large in (plain, weighted, most)]
            yield {"scheme": scheme, "bytes_per_particle": slopes[0], "with_weights": slopes[1],
                   "with_weights_rk4_and_periods": slopes[2]}


def seconds_of_dd(size: int, disk: Path) -> float:
    with tempfile.TemporaryDirectory(dir=disk) as folder:
        start = time.monotonic()
        call("dd", "if=/dev/zero", f"of={folder}/zeros", "bs=8M", f"count={size}",
             "iflag=count_bytes", "conv=fsync")
        return time.monotonic() - start


def writing(count: int, rounds: int, disk: Path) -> Iterator[Row]:
    """Both sides include the sync; etdbeam's also its histograms and its checksum."""
    for ranks in (1, 2):
        for kind, alone in (("snapshots", ""), ("checkpoints", "-checkpoint -snapshot_every -1")):
            pairs = []
            for _ in range(rounds):
                result = run(f"-particles {count} -scheme resolved -t_end 0 {alone}", ranks=ranks,
                             disk=disk)
                size = result.bytes_written[kind]
                pairs.append((size / 1e6 / result.timing["seconds"][kind],
                              size / 1e6 / seconds_of_dd(size, disk)))
            yield {"file": kind[:-1], "ranks": ranks,
                   "MB_per_s": statistics.median(own for own, _ in pairs),
                   "dd_MB_per_s": statistics.median(dd for _, dd in pairs),
                   "times_dd": statistics.median(own / dd for own, dd in pairs)}


def main() -> None:
    arguments = parse_arguments(__doc__)
    folder, quick = arguments.output, arguments.quick
    peaks = list(memory(10**5 if quick else 2**20, folder))
    rates = list(writing(10**6 if quick else 3 * 10**7, 1 if quick else 5, folder))
    save_table(peaks, folder / "memory.csv")
    save_table(rates, folder / "writing.csv")
    figure, ((left, right),) = panels(1, 2, 5.4)
    for column in ("with_weights_rk4_and_periods", "bytes_per_particle"):
        left.barh(SCHEMES, [row[column] for row in peaks],
                  label="defaults" if column.startswith("bytes") else column.replace("_", " "))
    left.set(xlabel="peak bytes per particle")
    left.legend()
    right.bar([f"{row['file']}\n{row['ranks']} rank(s)" for row in rates],
              [row["times_dd"] for row in rates])
    right.set(ylabel="rate of writing over dd's")
    save_figure(figure, folder / "resources.png")


if __name__ == "__main__":
    main()
