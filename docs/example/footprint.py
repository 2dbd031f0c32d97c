"""What is the tune footprint? A thermal beam has a flatter core than a Gaussian of its size."""
import sys

import etdbeam

particles = float(sys.argv[1]) if len(sys.argv) > 1 else 3e4
machine = dict(species="proton", kinetic_energy="100keV", current="5mA", particles=particles,
               normalized_emittance="0.25um",
               channel=[etdbeam.Drift(0.15), etdbeam.Solenoid(0.2, "0.35T"), etdbeam.Drift(0.15)])
with etdbeam.Simulation(beam="gaussian", **machine) as gaussian, \
        etdbeam.Simulation(beam="thermal", **machine) as thermal:
    gaussian.sample_particles()
    thermal.sample_particles()
    etdbeam.plot.periods(gaussian, thermal, label=["gaussian", "thermal"]).savefig("footprint.png")
