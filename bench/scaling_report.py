#!/usr/bin/env python3
"""Reports on the runs that the scaling sweeps in jobs/ have left in a folder."""
from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

# The package lies in the checkout's src/python, or below the prefix where this is installed.
sys.path += [str(Path(__file__).resolve().parent / part)
             for part in ("../src/python", "../../../lib/python3/dist-packages")]
try:
    from etdbeam import sets
    from cost_model import CostModel, Network, publish_projection
    from publish import Row, panels, save_figure, save_table
except ModuleNotFoundError as missing:
    if missing.name not in ("matplotlib", "numpy"):
        raise
    # The first python3 on PATH is often not the one that has the packages.
    for place in [*os.get_exec_path(), "/usr/bin"]:
        python = os.path.join(place, "python3")
        if os.access(python, os.X_OK) and subprocess.run(
                [python, "-c", "import matplotlib"], capture_output=True).returncode == 0:
            os.execv(python, [python, *sys.argv])
    sys.exit(f"{missing}; the report needs a python3 with Matplotlib")

Timing = dict[str, Any]
PHASES = ["particles", "allreduce", "poisson", "markers", "diagnostics", "io"]


def computing_seconds(timing: Timing) -> float:
    return float(timing["seconds"]["steps"] + timing["seconds"]["diagnostics"])


def read_sweep(folder: Path) -> list[Timing]:
    """The fastest round for each number of ranks: noise only ever adds time."""
    best: dict[int, Timing] = {}
    for name in sets.members(folder):
        if not (folder / name / "timing.json").exists():
            print(f"Leaving out {folder / name}: it is missing")
    for path in sorted(folder.glob("*/timing.json")):
        if not sets.belongs(path.parent):
            print(f"Leaving out {path.parent}: it is of another sweep")
            continue
        timing = json.loads(path.read_text())
        if timing["oversubscribed"] or not timing["finished"] or timing["steps"] == 0:
            cause = "more ranks than cores" if timing["oversubscribed"] else "no whole run"
            print(f"Leaving out {path.parent}: {cause}")
        else:
            best[timing["ranks"]] = min(best.get(timing["ranks"], timing), timing,
                                        key=computing_seconds)
    return [best[ranks] for ranks in sorted(best)]


def rows_of(kind: str, sweep: list[Timing]) -> list[Row]:
    """Speed-up compares rates, in particle steps a second, so one formula serves both kinds."""
    def rate(timing: Timing) -> float:
        return float(timing["particles"] * timing["steps"] / computing_seconds(timing))
    speed_ups = [sweep[0]["ranks"] * rate(timing) / rate(sweep[0]) for timing in sweep]
    return [{"kind": kind, "ranks": timing["ranks"], "nodes": timing["nodes"],
             "particles": timing["particles"], "seconds": computing_seconds(timing),
             "speed_up": speed_up, "efficiency": speed_up / timing["ranks"],
             **{f"{phase}_seconds": timing["seconds"].get(phase, 0) for phase in PHASES}}
            for timing, speed_up in zip(sweep, speed_ups)]


def draw_sweep(axes: Any, kind: str, rows: list[Row]) -> None:
    speed, efficiency, split = axes
    ranks = [row["ranks"] for row in rows]
    names = [str(count) for count in ranks]
    speed.loglog(ranks, ranks, ":", color="grey", base=2)
    speed.loglog(ranks, [row["speed_up"] for row in rows], "o-", base=2)
    speed.set(xlabel="ranks", ylabel="speed-up", title=f"{kind} scaling")
    speed.set_xticks(ranks, names)
    speed.set_yticks(ranks, names)
    efficiency.plot(names, [row["efficiency"] for row in rows], "o-")
    efficiency.set(xlabel="ranks", ylabel="efficiency, without I/O")
    efficiency.set_ylim(0, max(1.1, efficiency.get_ylim()[1]))
    below = [0.0] * len(rows)
    for phase in PHASES:
        seconds = [row[f"{phase}_seconds"] for row in rows]
        split.bar(names, seconds, bottom=below, label=phase)
        below = [a + b for a, b in zip(below, seconds)]
    split.set(xlabel="ranks", ylabel="seconds")
    split.legend(loc="upper left", bbox_to_anchor=(1, 1))


def report(folder: Path, network: Network = Network(), group: int | None = None) -> None:
    sweeps = {kind: sweep for kind in ("strong", "weak") if (sweep := read_sweep(folder / kind))}
    if not sweeps:
        sys.exit(f"{folder} holds no usable runs in strong/ or weak/; give a sweep's -output_dir")
    tables = {kind: rows_of(kind, sweep) for kind, sweep in sweeps.items()}
    save_table([row for rows in tables.values() for row in rows], folder / "scaling.csv")
    figure, grid = panels(len(tables), 3, 3.8, 3.2)
    for axes, (kind, rows) in zip(grid, tables.items()):
        draw_sweep(axes, kind, rows)
    save_figure(figure, folder / "scaling.png")
    # The widest run shares memory bandwidth as a production run does.
    widest = list(sweeps.values())[-1][-1]
    publish_projection(CostModel.measured(widest, network, group), folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--latency", type=float, default=2.0, metavar="MICROSECONDS",
                        help="of a 1 kB message between nodes, for the projection (default: 2)")
    parser.add_argument("--bandwidth", type=float, default=12.5, metavar="GB_PER_S",
                        help="of a node's link (default: 12.5)")
    parser.add_argument("--ranks-per-node", type=int, default=1, metavar="N",
                        help="that share the link (default: 1)")
    parser.add_argument("--marker-group", type=int, metavar="N",
                        help="ranks that share the markers' work (default: as measured)")
    given = parser.parse_args()
    report(given.folder, Network(given.latency * 1e-6, given.bandwidth * 1e9, given.ranks_per_node),
           given.marker_group)
