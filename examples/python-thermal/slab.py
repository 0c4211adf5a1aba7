"""A thermal model in Python: point sources on a slab that is as thick as the metal beneath each sample.

It sees an overhang, where the slab is thin and keeps its heat. It does not see side walls, as fdm does.
"""

import math
from dataclasses import dataclass

# The SDK comes before numpy: if this Python lacks numpy, the SDK looks for one that has it.
from meltplan_sdk import Material, setting
from meltplan_sdk.build import Floats, Integers
from meltplan_sdk.thermal import Layer, Pieces, Samples, ThermalModel, ThermalRequest, serve_thermal

import numpy as np


@dataclass(frozen=True)
class Config:
    heat_factor: float = setting(lambda material: material.heat_factor, above=0, help="multiplies the absorbed power")
    step_mm: float = setting(0.25, unit="mm", min=0.05, help="size of a cell, and distance between sources")
    memory_s: float = setting(0.25, unit="s", above=0, help="older heat is forgotten")


class Slab(ThermalModel):
    layerwise = True  # each layer starts cold, and meltplan may add the heat of those below
    one_clock = True  # each source has its own time, so several lasers may scan at once

    def __init__(self, material: Material, config: Config) -> None:
        self.material, self.config = material, config

    def begin(self, request: ThermalRequest) -> None:
        self.plate_k, self.bare_plate = request.plate_temperature_k, request.bare_plate
        self.origin_mm = np.array(request.build.min_mm) - self.config.step_mm
        columns, rows = self.cells(np.array([request.build.max_mm]))
        # How far down each cell's metal reaches, from the top of the last layer. The plate has no end.
        self.metal_mm = np.full((columns[0] + 2, rows[0] + 2), math.inf)

    def cells(self, points_mm: Floats) -> tuple[Integers, Integers]:
        columns, rows = ((points_mm - self.origin_mm) / self.config.step_mm).astype(np.int64).T
        return columns, rows

    def points_mm(self, vector: int, per_cell: int = 1) -> Floats:
        return self.layer.middles_mm(vector, int(per_cell * self.layer.length_mm[vector] / self.config.step_mm) + 1)

    def begin_layer(self, layer: Layer, prebuilt: bool) -> None:
        self.layer, self.beneath_mm = layer, self.metal_mm
        scanned = np.full(self.metal_mm.shape, self.bare_plate and layer.number == 1)
        for vector in range(len(layer)):
            scanned[self.cells(self.points_mm(vector, per_cell=3))] = True
        self.metal_mm = np.where(scanned, self.beneath_mm + layer.thickness_mm, 0.0)
        # A row for each place where heat was laid down: x and y in mm, the time in s, the energy in J.
        self.sources = np.empty((0, 4))

    def subsurface(self, vector: int) -> Samples:
        """With s = 4at, heat spreads sideways as exp(-r^2/s) / (pi s). It spreads downward as in a
        half-space, 2 exp(-z^2/s) / sqrt(pi s), until it fills the slab's thickness d, and then stays at 1/d."""
        layer, material, now_s = self.layer, self.material, self.layer.start_s[vector]
        self.sources = self.sources[now_s - self.sources[:, 2] <= self.config.memory_s]
        x_mm, y_mm, time_s, energy_j = self.sources[self.sources[:, 2] <= now_s].T
        points_mm = self.points_mm(vector)
        beneath_mm = self.beneath_mm[self.cells(points_mm)]

        # A source starts as wide as a step, so that the sum stays finite.
        s_mm2 = 4 * material.diffusivity_mm2_s * (now_s - time_s) + self.config.step_mm**2 / 4
        r2_mm2 = (points_mm[:, :1] - x_mm) ** 2 + (points_mm[:, 1:] - y_mm) ** 2
        sideways = np.exp(-r2_mm2 / s_mm2) / (math.pi * s_mm2)
        half_space = 2 * np.exp(-layer.thickness_mm**2 / s_mm2) / np.sqrt(math.pi * s_mm2)
        downward = np.maximum(half_space, 1 / (beneath_mm[:, np.newaxis] + layer.thickness_mm))
        capacity_j_mm3_k = material.density_kg_m3 * material.heat_capacity_j_kg_k / 1e9
        rise_k = (sideways * downward * energy_j).sum(axis=1) / capacity_j_mm3_k
        return Samples(self.plate_k + rise_k, over_powder=beneath_mm == 0)

    def advance(self, vector: int, pieces: Pieces) -> None:
        """Puts a source in the middle of each step, with the energy that the pieces give over that step."""
        points_mm = self.points_mm(vector)
        ends_s = np.insert(np.cumsum(pieces.length_mm), 0, 0) / self.layer.speed_mm_s[vector]
        given_j = np.insert(np.cumsum(pieces.power_w * np.diff(ends_s)), 0, 0)
        steps_s = np.linspace(0, ends_s[-1], len(points_mm) + 1)
        energy_j = self.config.heat_factor * self.material.absorptivity * np.diff(np.interp(steps_s, ends_s, given_j))
        time_s = self.layer.start_s[vector] + (steps_s[:-1] + steps_s[1:]) / 2
        self.sources = np.concatenate((self.sources, np.column_stack((points_mm, time_s, energy_j))))

    def dwell(self, dwell_s: float) -> None:
        """The part cools all the way, as begin_layer forgets the sources."""


if __name__ == "__main__":
    serve_thermal(Slab, Config, name="slab", version="1.0.0", summary="Point sources on a slab, in Python")
