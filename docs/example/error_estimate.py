"""For how long can I follow single particles, and for how long the moments?"""
import sys
import warnings

import matplotlib.pyplot as plt

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 2e5
warnings.simplefilter("ignore", etdbeam.EtdbeamWarning)  # the picture says the same
times, errors = range(6, 301, 6), []
with etdbeam.Simulation(scheme="polar4", markers=True, field_order=4, cells=512, tolerance=1e-4,
                        dt=6, shadow=True, particles=particles) as sim:
    sim.sample_particles()
    for time in times:
        sim.advance(time)
        errors.append(sim.errors())

plt.semilogy(times, [error.particles for error in errors], label="particles")
plt.semilogy(times, [error.moments for error in errors], label="moments")
plt.gca().set(xlabel="t", ylabel="estimated error")
plt.legend()
plt.savefig("error_estimate.png")
