"""A projection of the time of a step to more ranks and particles than were measured.

    step = particles / ranks * work + solve + reductions on all ranks
           + lattice work + marker work / group + reductions in the group

An Allreduce is taken to be recursive doubling: ceil(log2(ranks)) levels, on each of which every
rank sends the whole array. The ranks of a node share its link.
"""
from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from publish import panels, save_figure, save_table

RANKS = [1, 10, 100, 1000, 10000]
PARTICLES = [1e7, 1e8, 1e9, 1e10]


def levels(ranks: int) -> int:
    return math.ceil(math.log2(ranks))


@dataclass
class Network:
    latency: float = 2e-6  # seconds for one message between nodes
    bandwidth: float = 12.5e9  # of a node's link, in bytes a second
    ranks_per_node: int = 1
    node_latency: float = 0.3e-6  # within a node
    node_bandwidth: float = 100e9

    def allreduce(self, ranks: int, calls: float, size: float) -> float:
        """Seconds for this many calls, of `size` bytes in all."""
        neighbours = min(ranks, self.ranks_per_node)
        within = calls * self.node_latency + neighbours * size / self.node_bandwidth
        between = calls * self.latency + neighbours * size / self.bandwidth
        return levels(neighbours) * within + (levels(ranks) - levels(neighbours)) * between


@dataclass
class CostModel:
    """All counts and times are for one step."""
    network: Network
    work: float  # seconds for one particle
    solve: float  # seconds of Poisson solves, which every rank repeats
    reductions: float
    reduced_bytes: float
    marker_work: float = 0  # seconds, if one rank moved all markers
    lattice_work: float = 0  # seconds of laying and reading the lattice, which every rank repeats
    group_reductions: float = 0
    group_bytes: float = 0
    group: int = 1

    @staticmethod
    def measured(timing: dict[str, Any], network: Network, group: int | None = None) -> CostModel:
        seconds, steps = timing["seconds"], timing["steps"]
        share = timing["particles"] / timing["ranks"]
        model = CostModel(network, (seconds["particles"] + seconds["diagnostics"]) / steps / share,
                          seconds["poisson"] / steps, timing["reductions"] / steps,
                          timing.get("reduced_bytes", 0) / steps)
        if timing.get("markers"):
            lattice = seconds.get("lattice", 0)
            model.marker_work = (seconds["markers"] - lattice) * timing["marker_group"] / steps
            model.lattice_work = lattice / steps
            model.group_reductions = timing.get("marker_reductions",
                                                timing["field_evaluations"]) / steps
            model.group_bytes = timing.get("marker_reduced_bytes", 0) / steps
            model.group = group or timing["marker_group"]
        return model

    def overhead(self, ranks: int) -> float:
        group = min(ranks, self.group)
        within_node = replace(self.network, ranks_per_node=group)
        return (self.solve + self.network.allreduce(ranks, self.reductions, self.reduced_bytes)
                + self.lattice_work + self.marker_work / group
                + within_node.allreduce(group, self.group_reductions, self.group_bytes))

    def step(self, particles: float, ranks: int) -> float:
        return particles / ranks * self.work + self.overhead(ranks)

    def efficiency(self, particles: float, ranks: int) -> float:
        return self.step(particles, 1) / ranks / self.step(particles, ranks)

    def share_for(self, efficiency: float, ranks: int) -> int:
        """The particles for each rank from which on the efficiency is at least this."""
        return math.ceil(efficiency / (1 - efficiency) * self.overhead(ranks) / self.work)


def publish_projection(model: CostModel, folder: Path) -> None:
    latency = f"{model.network.latency * 1e6:g} µs"
    print(f"Projection, not a measurement: {model.work * 1e9:.0f} ns for a particle's step, "
          f"{model.reductions:.0f} reductions in a step, {latency} for a message"
          + (f", markers in groups of {model.group}" if model.marker_work else ""))
    save_table([{"ranks": ranks,
                 "projected_particles_per_rank_for_80%": model.share_for(0.8, ranks),
                 **{f"projected_step_seconds_{n:.0e}": model.step(n, ranks) for n in PARTICLES[2:]}}
                for ranks in RANKS[1:]], folder / "projection.csv")
    figure, ((time, efficiency),) = panels(1, 2)
    figure.suptitle(f"Projection, for a latency of {latency}")
    for n in PARTICLES:
        time.loglog(RANKS, [model.step(n, ranks) for ranks in RANKS], label=f"{n:.0e} particles")
        efficiency.semilogx(RANKS, [model.efficiency(n, ranks) for ranks in RANKS])
    time.set(xlabel="ranks", ylabel="seconds for a step")
    time.legend()
    efficiency.axhline(0.8, color="grey", linestyle=":")
    efficiency.set(xlabel="ranks", ylabel="efficiency", ylim=(0, 1.05))
    save_figure(figure, folder / "projection.png")
