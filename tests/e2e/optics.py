"""Beam optics that share nothing with etdbeam: matrices and equations in the laboratory's frame.

Coordinates are rows of x, x', y and y'. An element is its line's kind and a dict of its values.
"""
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

LIGHT, PERMITTIVITY, PROTON = 299792458.0, 8.8541878188e-12, 938272089.43
PROTONS = "-species proton -kinetic_energy 100keV -current 10mA"
BEAM = f"{PROTONS} -normalized_emittance 0.25um"
MISMATCHED = f"{BEAM} -beam gaussian -beam_mismatch 1.3"


def cell(field=0.35, *further):
    return [("drift", {"length": 0.15}), ("solenoid", {"length": 0.2, "field": field}),
            ("drift", {"length": 0.15}), *further]


def save_channel(elements, path="cell.txt"):
    """Returns the option that names it."""
    Path(path).write_text("".join(
        " ".join([kind, *(f"{key}={value}" for key, value in values.items())]) + "\n"
        for kind, values in elements))
    return f"-channel {path}"


def save_particles(coordinates, path="beam.csv"):
    np.savetxt(path, coordinates.T, "%.17g", ",", header="x,xp,y,yp", comments="")
    return f"-beam_file {path}"


def momentum(kinetic_energy):
    """Of a proton, in eV/c."""
    return np.sqrt(kinetic_energy * (kinetic_energy + 2 * PROTON))


def perveance(kinetic_energy, current):
    return current / (2 * np.pi * PERMITTIVITY * LIGHT * PROTON
                      * (momentum(kinetic_energy) / PROTON)**3)


def solenoid_rates(k):
    """From H = ((px + k y)^2 + (py - k x)^2) / 2, with k = q B / 2 p."""
    return np.array([[0, 1, k, 0], [-k * k, 0, 0, k], [-k, 0, 0, 1], [0, -k, -k * k, 0]])


def element_matrix(kind, values, energy, charge, length):
    if kind == "solenoid":
        return expm(solenoid_rates(charge * values["field"] * LIGHT / (2 * momentum(energy)))
                    * length)
    if kind == "lens":
        plane = [[1, 0], [-1 / values["focal_length"], 1]]
    elif kind == "gap":
        plane = [[1, 0], [0, momentum(energy) / momentum(energy + values["energy_gain"])]]
    else:
        plane = expm(np.array([[0, 1], [-values.get("k0", 0)**2, 0]]) * length)
    return np.kron(np.eye(2), plane)


def pieces(elements, energy, distance):
    """Each element on the way: its kind, its values, the energy before it, its start and length."""
    place = 0
    while True:
        for kind, values in elements:
            if place > distance - 1e-12 and "length" in values:
                return
            length = min(values.get("length", 0), distance - place)
            yield kind, values, energy, place, length
            place += length
            energy += values.get("energy_gain", 0)
            if length < values.get("length", 0) - 1e-12:
                return


def transfer_matrix(elements, distance, energy=1e5, charge=1):
    matrix = np.eye(4)
    for kind, values, before, _, length in pieces(elements, energy, distance):
        matrix = element_matrix(kind, values, before, charge, length) @ matrix
    return matrix


def envelope_sizes(elements, size, slope, normalized_emittance, places, energy=1e5, current=0.01):
    """The rms size at these places, by the envelope equation of a round beam."""
    state, sizes = [size, slope], np.full(len(places), size)
    for kind, values, before, start, length in pieces(elements, energy, places[-1]):
        if length == 0:
            state = element_matrix(kind, values, before, 1, 0)[:2, :2] @ state
            continue
        k = values.get("k0", values.get("field", 0) * LIGHT / (2 * momentum(before)))
        emittance = normalized_emittance * PROTON / momentum(before)
        push = perveance(before, current) / 4
        way = solve_ivp(lambda _, z: [z[1], -k * k * z[0] + push / z[0] + emittance**2 / z[0]**3],
                        (0, length), state, "DOP853", rtol=1e-10, atol=1e-14, dense_output=True)
        state = way.y[:, -1]
        for index in np.flatnonzero((places > start) & (places < start + length + 1e-9)):
            sizes[index] = way.sol(places[index] - start)[0]
    return sizes


def track(coordinates, elements, distance, kicks_in_metre, pipe=np.inf, energy=1e5, current=0.01):
    """With no mesh: a sort gives the charge within each particle. Returns the coordinates, and
    where each particle was lost, or NaN."""
    z, lost_at = coordinates.copy(), np.full(coordinates.shape[1], np.nan)

    def meet_wall(radius, place):
        lost_at[np.isnan(lost_at) & (z[0]**2 + z[2]**2 >= radius**2)] = place

    for kind, values, before, start, length in pieces(elements, energy, distance):
        radius, count = min(pipe, values.get("radius", np.inf)), round(length * kicks_in_metre)
        meet_wall(radius, start)
        if length == 0:
            z = element_matrix(kind, values, before, 1, 0) @ z
            continue
        half = element_matrix(kind, values, before, 1, length / count / 2)
        for index in range(count):
            z = half @ z
            meet_wall(radius, start + (index + 0.5) * length / count)
            squares = z[0]**2 + z[2]**2
            order = np.argsort(squares)
            within, alive = np.empty(len(order)), np.isnan(lost_at)[order]
            within[order] = (np.cumsum(alive) - 0.5) / len(order)
            z[1::2] += length / count * perveance(before, current) * within / squares * z[::2]
            z = half @ z
        meet_wall(radius, start + length)
    return z, lost_at


def rms_emittance(z):
    """The mean of the planes."""
    return np.mean([np.sqrt(np.linalg.det(np.cov(plane, bias=True))) for plane in (z[:2], z[2:])])
