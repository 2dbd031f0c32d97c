"""How does a particle's period depend on its amplitude, in a field of my own?"""
import matplotlib.pyplot as plt
import numpy as np

import etdbeam

eps, amplitudes = 1e-3, np.linspace(0.05, 3, 60)
with etdbeam.Simulation(eps=eps) as sim:
    sim.set_field(lambda r, t: -np.sin(2 * r), steady=True, odd=True)
    sim.set_particles(r=amplitudes, v=np.zeros_like(amplitudes))
    periods = sim.periods()

plt.plot(amplitudes, (periods - 2 * np.pi * eps) / eps**2)
plt.gca().set(xlabel="amplitude", ylabel="(period − 2πε) / ε²")
plt.savefig("own_field.png")
