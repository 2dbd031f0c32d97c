"""Where does a solenoid channel go unstable? A small mismatch tells, after a hundred cells.

The run foresees the band in which the envelope is unstable. Beside it the particles have a
resonance of their own, which only tracking finds.
"""
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 1e4
fields, growth, warned = np.linspace(0.42, 0.56, 29), [], []
for field in fields:
    cell = [etdbeam.Drift(0.15), etdbeam.Solenoid(0.2, field), etdbeam.Drift(0.15)]
    beam = dict(species="proton", kinetic_energy="100keV", current="10mA", beam="waterbag",
                normalized_emittance="0.25um", beam_mismatch=1.02, particles=particles)
    with warnings.catch_warnings(record=True) as said, \
            etdbeam.Simulation(channel=cell, shadow=False, step_length=50, **beam) as sim:
        warnings.simplefilter("always")
        sim.sample_particles()
        first = sim.emittance()
        sim.advance(50)
        growth.append(sim.emittance() / first)
    warned.append(any("envelope is unstable" in str(each.message) for each in said))

plt.plot(fields, growth, "o-")
plt.fill_between(fields, 1, max(growth), where=warned, color="0.9",
                 label="the run warns at its start")
plt.gca().set(xlabel="solenoid field (T)",
              ylabel="emittance after 100 cells, over that at the start")
plt.legend(loc="upper left")
plt.savefig("unstable_band.png")
