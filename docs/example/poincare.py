"""Why does a mismatch make a halo? A breathing beam's Poincaré section shows its 2:1 islands."""
import sys

import matplotlib.pyplot as plt
import numpy as np

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 2e4
beam = dict(species="proton", kinetic_energy="10MeV", current="90mA", k0=0.5, beam="kv",
            normalized_emittance="0.25um", beam_mismatch=1.3, particles=particles, shadow=False,
            markers=False, step_length=0.25)
starts, zeros = np.linspace(0.5e-3, 14e-3, 28), np.zeros(56)
sizes, points = [], []
with etdbeam.Simulation(**beam) as sim:
    sim.sample_particles()
    sim.add_test_particles(x=[*starts, *zeros[:28]], vx=[*zeros[:28], *0.5 * starts], y=zeros,
                           vy=zeros)
    while sim.time < 700:
        sim.step()
        now = sim.particles()
        sizes.append(np.hypot(sim.quantity("r_rms"), sim.quantity("y_rms")))
        points.append(1e3 * np.array([now.x[-56:], now.vx[-56:]]))

# Take one look in each breath, when the beam is narrowest; a parabola finds that between the steps.
a, b, c = np.array([sizes[:-2], sizes[1:-1], sizes[2:]])
waists = np.flatnonzero((b < a) & (b <= c))
shifts = ((a - c) / (2 * (a - 2 * b + c)))[waists, None, None]
path = np.array(points)
section = path[waists + 1] + shifts * (path[waists + 2] - path[waists]) / 2
plt.plot(section[:, 0], section[:, 1], ".", markersize=1.5)
plt.gca().set(xlabel="x (mm)", ylabel="x′ (mrad)")
plt.savefig("poincare.png")
