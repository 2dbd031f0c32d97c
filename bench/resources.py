"""Measures peak memory for each particle, and the rate of writing beside dd's, in --output."""
from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path
from typing import Iterator

from publish import Row, panels, save_figure, save_table
from runner import call, parse_arguments, run

SCHEMES = ["resolved", "classic", "modified", "improved", "polar2", "polar4",
           "polar4 -tolerance 1e-4", "polar4 -markers", "polar4 -geometry round",
           "polar4 -geometry round -tolerance 1e-4", "polar4 -geometry round -markers"]


def memory(count: int, disk: Path) -> Iterator[Row]:
    """The slope between two sizes, which leaves out what the libraries take at rest."""
    def slope(options: str) -> float:
        small, large = (run(f"{options} -particles {n}", disk=disk).timing["peak_bytes_per_rank"]
                        for n in (count, 3 * count))
        return float(large - small) / (2 * count)

    for scheme in SCHEMES:
        case = f"-scheme {scheme} -eps 0.01 -substeps 16 -t_end 0.5 -checkpoint true"
        most = "" if "round" in scheme else "-fine rk4 -snapshot_periods"
        yield {"scheme": scheme, "bytes_per_particle": slope(case),
               "with_weights": slope(f"{case} -tracers 1"),
               "with_weights_rk4_and_periods": slope(f"{case} -tracers 1 {most}")}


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
    peaks = list(memory(10**4 if quick else 4 * 10**6, folder))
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
