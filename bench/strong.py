"""What markers gain under strong space charge, and how right the default settings are there."""
from __future__ import annotations

import argparse
import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator

import numpy as np

from publish import Row, save_ratios
from runner import CELL, HALO, PROGRAM, PROTONS, STRONG, Run, call, parse_arguments, run
from turns import computing, in_turns, once, timing_of

RESOLVED = "-markers false -substeps 100"


def gain(what: str, case: str, count: int, rounds: int) -> Iterator[Row]:
    """The resolved run has a tenth of the particles, as it takes the same time for each."""
    marked = f"{case} -shadow false -particles {count}"
    resolved = f"{marked} {RESOLVED} -particles {count // 10}"
    yield in_turns(f"{what}: speed for each particle, over that when resolved", rounds,
                   lambda: 10 * computing(timing_of(resolved)),
                   lambda: computing(timing_of(marked)))
    made, needed = (timing_of(options)["field_evaluations"]
                    for options in (marked, f"{marked} {RESOLVED} -particles 1000"))
    yield once(f"{what}: field evaluations, over those that the tours need", made / needed)


def growth(result: Run) -> float:
    emittance = result.diagnostics["emittance"] + result.diagnostics["emittance_y"]
    return float(emittance[-1] / emittance[0])


def of_the_defaults(what: str, case: str, count: int, baseline: Path | None) -> Iterator[Row]:
    """The truth has its own particles, and twice the cells and substeps."""
    case += " -snapshot_every -1"
    truth = growth(run(f"{case} -particles {count} -markers false -shadow false -substeps 200 "
                       "-cells 1536 -seed 2", ranks=2))
    for whose, program in (("", PROGRAM), *([("the baseline's ", baseline)] if baseline else [])):
        yield once(f"{what}: error of the emittance with {whose}defaults",
                   np.abs(growth(run(case, program=program)) / truth - 1))
    if baseline:
        other = baseline
        yield in_turns(f"{what}: time with defaults, over the baseline's", 3,
                       lambda: computing(timing_of(case)),
                       lambda: computing(timing_of(case, other)))


def resident_bytes(process: str) -> int:
    """A page that several processes share counts for each in part."""
    with contextlib.suppress(OSError, IndexError):
        text = Path(f"/proc/{process}/smaps_rollup").read_text()
        return 1024 * int(text.split("Pss:")[1].split()[0])
    return 0


def peak_on_node(options: str, ranks: int) -> int:
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks), PROGRAM,
             *options.split(), "-snapshot_every", "-1", "-checkpoint", "false", "-output_dir",
             folder],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as launcher:
        peak = 0
        while launcher.poll() is None:
            children = call("pgrep", "-P", launcher.pid, allow_failure=True).split()
            peak = max(peak, sum(map(resident_bytes, children)))
    if launcher.returncode != 0:
        sys.exit(f"etdbeam {options} has failed")
    return peak


def of_the_lattice(count: int) -> Iterator[Row]:
    """What the markers add to the memory that a node's ranks hold together."""
    case = f"{HALO} -beam kv -particles {count}"
    one, four = (peak_on_node(f"{case} -t_end 12", ranks) - peak_on_node(
        f"{case} -t_end 0.05 -scheme resolved -tolerance 0 -markers false", ranks)
        for ranks in (1, 4))
    yield once("MB for the markers of kv on one rank", one / 1e6)
    yield once("that on four ranks together, over that on one", four / one)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--baseline", type=Path, metavar="PROGRAM",
                        help="another build of etdbeam, whose defaults are compared")
    arguments = parse_arguments(__doc__, parser)
    count, rounds = (10**4, 1) if arguments.quick else (10**7, 3)
    rows: list[Row] = []
    for what, (beam, distance) in STRONG.items():
        case = f"{beam} -distance {distance / (20 if arguments.quick else 1)}"
        rows += gain(what, f"{case} -step_length {distance}", count, rounds)
        rows += of_the_defaults(what, case, count // 4, arguments.baseline)
    rows += gain("100 cells with a pipe",
                 f"{PROTONS} -channel {CELL} -aperture 27mm -distance 50 -step_length 12.5", count,
                 rounds)
    save_ratios([*rows, *of_the_lattice(count // 10)], arguments.output / "strong")


if __name__ == "__main__":
    main()
