"""Runs a step of the real library on up to 1,024 ranks that SimGrid simulates on this machine.

Computing takes the time that it does here, and messages the time that the network below would need.
Each run is repeated with computing free, which checks the cost model's network without any noise.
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
CASE = "scheme polar4 eps 1e-4 dt 1 field_order 4"
VARIANTS = {"without markers": "markers false",
            "with markers": f"markers true marker_group {NETWORK.ranks_per_node}"}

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
    call("cmake", "-S", ROOT / "bench/simgrid", "-B", SIMULATOR, "-DCMAKE_BUILD_TYPE=Release",
         CC="smpicc", SMPI_PRETEND_CC="1")
    call("cmake", "--build", SIMULATOR, "-j", 2)


def simulate(folder: Path, ranks: int, options: str, computing: str) -> Any:
    (folder / "platform.xml").write_text(PLATFORM)
    (folder / "hosts").write_text("".join(f"node{rank // NETWORK.ranks_per_node}\n"
                                          for rank in range(ranks)))
    return json.loads(call("smpirun", "-np", ranks, "-platform", folder / "platform.xml",
                           "-hostfile", folder / "hosts", *(f"--cfg={cfg}" for cfg in SETTINGS),
                           f"--cfg=smpi/simulate-computation:{computing}",
                           SIMULATOR / "simulated_step", *options.split()))


def sweep(variant: str, particles: int, counts: list[int]) -> Iterator[Row]:
    """The model is fitted to the run on one rank, and predicts the others."""
    options = f"{CASE} {VARIANTS[variant]} particles {particles}"
    with tempfile.TemporaryDirectory() as folder:
        runs, messages = ([simulate(Path(folder), ranks, options, computing) for ranks in counts]
                          for computing in ("yes", "no"))
    model, network = (CostModel.measured(each[0], NETWORK, NETWORK.ranks_per_node)
                      for each in (runs, messages))
    for timing, bare in zip(runs, messages):
        ranks = timing["ranks"]
        yield {"variant": variant, "ranks": ranks,
               "same_bits": timing["checksum"] == bare["checksum"] == runs[0]["checksum"],
               "simulated_seconds": timing["seconds"]["steps"],
               "model_seconds": model.step(particles, ranks),
               "simulated_messages_alone": bare["seconds"]["steps"],
               "model_messages_alone": network.step(particles, ranks)}


def main() -> None:
    arguments = parse_arguments(__doc__)
    particles, counts = (10**5, [1, 4, 32]) if arguments.quick else (
        10**7, [1, 4, 16, 64, 256, 1024])
    build()
    tables = {variant: list(sweep(variant, particles, counts)) for variant in VARIANTS}
    rows = [row for table in tables.values() for row in table]
    save_table(rows, arguments.output / "simulated_ranks.csv")
    figure, ((axes,),) = panels(1, 1, 6, 4.2)
    for colour, (variant, table) in zip(("C0", "C1"), tables.items()):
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
