"""Runs seeded random cases with the recommended settings, and holds the shadow's estimate and its
warnings against a much finer run of each.

That run has eight times the particles, twice the cells and substeps, and a tenth of the tolerance.
It carries the first run's particles without weight, so it shares neither its mesh nor its charges.
For a round beam it has no markers.
"""
from __future__ import annotations

import argparse
import hashlib
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from etdbeam.plot.moments import invariants
from etdbeam.results import read_diagnostics, read_end_points
from publish import Row, panels, save_figure, save_table
from runner import FAST, HALO, PROGRAM, parse_arguments

WRONG, HARMLESS = 0.02, 0.005  # errors of the moments that must, and must not, bring a warning
ALARMS = ("the moments are wrong", "shadow has lost", "the energy", "outside the mesh")


def draw_case(seed: int, scale: int) -> tuple[str, int, int]:
    """Its options, its particles and its cells."""
    draw = np.random.default_rng(seed)

    def between(low: float, high: float) -> str:
        return f"{np.exp(draw.uniform(np.log(low), np.log(high))):.3g}"

    options = (f"-beam {draw.choice(['semi_gaussian', 'gaussian', 'waterbag', 'kv'])} "
               f"-beam_charge {between(0.2, 2)} -eps {between(1e-4, 2e-2)} "
               f"-focusing_amplitude {draw.choice([0, round(draw.uniform(-3, 3), 2)])}")
    if seed % 3 == 0:
        return (f"{HALO} {options} -beam_mismatch {between(0.5, 2)} -t_end {12 / scale}",
                20_000 // scale, 256)
    return (f"{FAST} {options} -beam_vth {between(0.005, 0.4)} "
            f"-beam_radius {between(0.5, 1.1)} -t_end {24 / scale}", 100_000 // scale, 512)


def measure(options: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "run"
        result = subprocess.run(
            [PROGRAM, *options.split(), "-checkpoint", "false", "-output_dir", folder], check=True,
            capture_output=True, text=True, env={**os.environ, "OMPI_MCA_orte_tmpdir_base": name})
        errors = folder / "errors.csv"
        return {"ends": read_end_points(folder)[1], "warnings": result.stderr,
                "moments": invariants(read_diagnostics(folder)),
                "estimates": np.loadtxt(errors, delimiter=",", skiprows=1) if errors.exists()
                else 0}


def finer_run(options: str, particles: int, cells: int, kept: Path) -> Any:
    options += (f" -particles {9 * particles} -tracers {particles} -cells {2 * cells} "
                "-substeps 200 -tolerance 1e-5 -markers " + str("-geometry" not in options))
    path = kept / f"{hashlib.sha1(options.encode()).hexdigest()[:16]}.npz"
    if not path.exists():
        np.savez(path, **measure(options))
    return np.load(path)


def judge(seed: int, scale: int, kept: Path) -> Row:
    options, particles, cells = draw_case(seed, scale)
    stride = f"-snapshot_stride {particles // 2000 | 1}"
    run = measure(f"{options} {stride} -particles {particles} -shadow")
    truth = finer_run(f"{options} {stride}", particles, cells, kept)
    ends = truth["ends"][:, :run["ends"].shape[1]]  # the tracers come first
    return {"seed": seed, "case": options.replace(FAST, "fast.txt").replace(HALO, "halo.txt"),
            "particles": float(np.sqrt(np.sum((run["ends"] - ends)**2) / np.sum(ends**2))),
            "particles_estimate": run["estimates"][-1, 2],
            "moments": float(np.abs(run["moments"] / truth["moments"] - 1).max()),
            "moments_estimate": run["estimates"][:, 3].max(),
            "warned": any(alarm in run["warnings"] for alarm in ALARMS)}


def summary(rows: list[Row]) -> Row:
    ratios = np.array([row["particles_estimate"] / row["particles"] for row in rows])
    return {"cases": len(rows), "wrong": sum(row["moments"] > WRONG for row in rows),
            "wrong_in_silence": sum(row["moments"] > WRONG and not row["warned"] for row in rows),
            "warned": sum(row["warned"] for row in rows),
            "false_alarms": sum(row["moments"] < HARMLESS and row["warned"] for row in rows),
            "particles_within_factor_4": int(np.sum(np.abs(np.log(ratios)) <= np.log(4))),
            "least_ratio": ratios.min(), "largest_ratio": ratios.max()}


def draw(rows: list[Row], path: Path) -> None:
    figure, (pair,) = panels(1, 2, 4.6, 4.2)
    for axes, what in zip(pair, ("particles", "moments")):
        for warned, label in ((False, "no warning of the moments"), (True, "warned")):
            chosen = [row for row in rows if row["warned"] == warned]
            axes.loglog([row[what] for row in chosen], [row[f"{what}_estimate"] for row in chosen],
                        ".", color="C3" if warned else "C0", label=label)
        ends = np.array([1e-6, 2])
        axes.fill_between(ends, ends / 4, ends * 4, color="0.9", label="within a factor of 4")
        axes.set(xlabel=f"error of the {what}", ylabel="estimate", xlim=ends, ylim=ends)
    pair[1].axvline(WRONG, color="grey", linewidth=0.8)
    pair[0].legend(fontsize="small")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--cases", type=int, default=120, metavar="N")
    arguments = parse_arguments(__doc__, parser)
    kept = arguments.output / "survey_finer_runs"  # they take most of the time
    kept.mkdir(exist_ok=True)
    cases, scale = (2, 10) if arguments.quick else (arguments.cases, 1)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        rows = list(pool.map(lambda seed: judge(seed, scale, kept), range(cases)))
    save_table(rows, arguments.output / "survey_cases.csv")
    save_table([summary(rows)], arguments.output / "survey.csv")
    draw(rows, arguments.output / "survey.png")


if __name__ == "__main__":
    main()
