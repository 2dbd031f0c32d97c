"""How much emittance does a mismatch cost a proton beam over 10 km?"""
import sys

import matplotlib.pyplot as plt

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 5e4
for mismatch in (1.1, 1.3, 1.5):
    with etdbeam.Simulation(species="proton", kinetic_energy="100MeV", current="10mA", k0=0.5,
                            normalized_emittance="0.25um", beam="gaussian", beam_mismatch=mismatch,
                            particles=particles) as sim:
        sim.sample_particles()
        first, growth = sim.moments().emittance, []
        for kilometres in range(11):
            sim.advance(1000 * kilometres)
            growth.append(sim.moments().emittance / first)
    plt.plot(growth, "o-", label=f"mismatch {mismatch}")

plt.gca().set(xlabel="distance (km)", ylabel="emittance over that at the start")
plt.legend()
plt.savefig("mismatch.png")
