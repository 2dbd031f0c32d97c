"""Runs a step of the real library on up to 1,024 ranks that SimGrid simulates on this machine.

Messages take the time that the network below would need. Computing is counted in two ways. SimGrid
can time it, but all ranks share one core, so each starts with a cold cache, and each Allreduce
waits for the worst of many noisy timings. Or it is given the costs that one rank has measured,
which leaves the real code's messages, shares and waits to check the cost model against.
"""
from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator

from cost_model import CostModel, Network
from publish import Row, panels, save_figure, save_table
from runner import BUILD, ROOT, call, parse_arguments

NETWORK = Network(latency=2e-6, bandwidth=12.5e9, ranks_per_node=16)
NODES = 64
SIMULATOR = BUILD / "simgrid"
CASE = f"scheme polar4 eps 1e-4 dt 1 field_order 4 marker_group {NETWORK.ranks_per_node}"
VARIANTS = {"without markers": "markers false", "with markers": "markers true",
            "round, with markers": "markers true geometry round beam waterbag beam_mismatch 1.5"}

# A message crosses two links, those of its two nodes.
PLATFORM = f"""<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-{NODES - 1}" speed="1Gf"
           core="{NETWORK.ranks_per_node}" bw="{NETWORK.bandwidth}Bps" lat="{NETWORK.latency / 2}s"
           loopback_bw="{NETWORK.node_bandwidth / NETWORK.ranks_per_node}Bps"
           loopback_lat="{NETWORK.node_latency}s"/>
</platform>
"""
SETTINGS = ["smpi/privatization:no", "smpi/allreduce:rdb", "smpi/bcast:binomial_tree",
            "network/model:CM02", "network/crosstraffic:0", "smpi/host-speed:1Gf",
            "smpi/cpu-threshold:0"]


def build() -> None:
    call("cmake", "-S", ROOT / "bench/one_step", "-B", SIMULATOR, "-DCMAKE_BUILD_TYPE=Release",
         CC="smpicc", SMPI_PRETEND_CC="1")
    call("cmake", "--build", SIMULATOR, "-j", 2)


def simulate(folder: Path, ranks: int, options: str, costs: str = "") -> Any:
    (folder / "platform.xml").write_text(PLATFORM)
    (folder / "hosts").write_text("".join(f"node{rank // NETWORK.ranks_per_node}\n"
                                          for rank in range(ranks)))
    return json.loads(call("env", *([f"ONE_STEP_COSTS={costs}"] if costs else []), "smpirun", "-np",
                           ranks, "-platform", folder / "platform.xml", "-hostfile",
                           folder / "hosts", *(f"--cfg={cfg}" for cfg in SETTINGS),
                           f"--cfg=smpi/simulate-computation:{'no' if costs else 'yes'}",
                           SIMULATOR / "one_step", *options.split()))


def costs_in(timing: Any, planes: int) -> str:
    """As one_step/given_costs.c takes them."""
    seconds, calls = timing["seconds"], timing["field_evaluations"]
    each = seconds["particles"] / timing["particles"] / planes
    if not timing["markers"]:
        return f"{seconds['poisson'] / calls} {each / calls} 0 0"
    marker = (seconds["markers"] - seconds["lattice"]) / timing["markers"] / planes
    passes = timing["marker_stretches"]
    return (f"{seconds['poisson'] / calls} {marker / calls} "
            f"{seconds['lattice'] / passes} {each / passes}")


def sweep(variant: str, particles: int, counts: list[int]) -> Iterator[Row]:
    """The model is fitted to the run on one rank, and predicts the others."""
    options = f"{CASE} {VARIANTS[variant]} particles {particles}"
    with tempfile.TemporaryDirectory() as folder:
        timed = [simulate(Path(folder), ranks, options) for ranks in counts]
        costs = costs_in(timed[0], 2 if "round" in variant else 1)
        given = [simulate(Path(folder), ranks, options, costs) for ranks in counts]
    model = CostModel.measured(timed[0], NETWORK, NETWORK.ranks_per_node)
    for ranks, own, told in zip(counts, timed, given):
        yield {"variant": variant, "ranks": ranks,
               "same_bits": own["checksum"] == told["checksum"] == timed[0]["checksum"],
               "model_seconds": model.step(particles, ranks),
               "simulated_seconds": told["seconds"]["steps"],
               "of_which_in_allreduce": told["seconds"]["allreduce"],
               "timed_by_simgrid": own["seconds"]["steps"],
               "timed_in_allreduce": own["seconds"]["allreduce"]}


def main() -> None:
    arguments = parse_arguments(__doc__)
    particles, counts = (10**5, [1, 4, 32]) if arguments.quick else (
        10**7, [1, 4, 16, 64, 256, 1024])
    build()
    tables = {variant: list(sweep(variant, particles, counts)) for variant in VARIANTS}
    rows = [row for table in tables.values() for row in table]
    save_table(rows, arguments.output / "simulated_ranks.csv")
    figure, ((axes,),) = panels(1, 1, 6, 4.2)
    for colour, (variant, table) in zip(("C0", "C1", "C2"), tables.items()):
        axes.loglog(counts, [row["simulated_seconds"] for row in table], "o", color=colour,
                    label=f"{variant}, simulated")
        axes.loglog(counts, [row["model_seconds"] for row in table], color=colour, label="model")
    axes.set(xlabel="ranks", ylabel=f"seconds for a step of {particles:.0e} particles")
    axes.legend()
    save_figure(figure, arguments.output / "simulated_ranks.png")
    if not all(row["same_bits"] for row in rows):
        sys.exit("The bits depend on the number of ranks")


if __name__ == "__main__":
    main()
