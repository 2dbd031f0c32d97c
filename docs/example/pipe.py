"""How wide must the pipe be, if a mismatched beam of 1 kW may lose 1 W on a metre?"""
import sys

import matplotlib.pyplot as plt
import numpy as np

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 1e5
cell = [etdbeam.Drift(0.15), etdbeam.Solenoid(0.2, field="0.35T"), etdbeam.Drift(0.15)]
radii, worst = np.arange(14, 29, 2), []
for radius in radii:
    with etdbeam.Simulation(species="proton", kinetic_energy="100keV", current="10mA",
                            beam="gaussian",
                            normalized_emittance="0.25um", beam_mismatch=1.3, channel=cell,
                            aperture=f"{radius}mm", sampling="tails", particles=particles,
                            shadow=False) as sim:
        sim.sample_particles()
        sim.advance(10)
        beam = sim.particles()
    watts, _ = np.histogram(beam.lost_at, np.arange(11), weights=1000 * beam.w / beam.w.sum())
    worst.append(watts.max())

plt.semilogy(radii, worst, "o-")
plt.axhline(1, color="grey", linestyle="--")
plt.gca().set(xlabel="radius of the pipe (mm)", ylabel="loss on the worst metre (W)")
plt.savefig("pipe.png")
