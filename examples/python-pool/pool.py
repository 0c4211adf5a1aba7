"""Rosenthal's moving point source, as a melt pool plugin. It gives the sizes of the built-in "rosenthal"."""

import math
from dataclasses import dataclass

from meltplan_sdk import Exposure, Material, Pool, serve_melt_pool, setting


@dataclass(frozen=True)
class Config:
    c1: float = setting(lambda material: material.c1, above=0, fits="width", help="width = c1 sqrt(u/v)")
    c2: float = setting(lambda material: material.c2, above=0, fits="length", help="length = c2 u")


def pool(exposure: Exposure, material: Material, config: Config) -> Pool:
    """A half disc ahead of a triangle, with u = P/(Tm-Tb) and v in m/s."""
    u = exposure.power_w / (material.melting_point_k - exposure.subsurface_k)
    width_um = config.c1 * math.sqrt(u / (exposure.speed_mm_s / 1000))
    length_um = config.c2 * u
    area_um2 = width_um * length_um / 2 + math.pi * width_um**2 / 8
    return Pool(width_um=width_um, length_um=length_um, area_mm2=area_um2 / 1e6)


if __name__ == "__main__":
    serve_melt_pool(pool, Config, name="python-pool", version="1.0.0", summary="Rosenthal's point source, in Python")
