"""The alloy, and what a melt pool model is given and answers. Names and order are those of meltplan.proto."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Material:
    """An alloy, with the constants that were calibrated for it."""

    name: str
    density_kg_m3: float
    heat_capacity_j_kg_k: float
    conductivity_w_m_k: float
    melting_point_k: float
    absorptivity: float
    convection_w_m2_k: float
    ambient_k: float
    heat_factor: float
    c1: float
    c2: float
    nominal_power_w: float
    nominal_speed_mm_s: float
    # The built-in alloy that this one is, or was derived from. It is empty for the user's own.
    base: str = ""

    @property
    def diffusivity_mm2_s(self) -> float:
        return self.conductivity_w_m_k / (self.density_kg_m3 * self.heat_capacity_j_kg_k) * 1e6


@dataclass(frozen=True)
class Exposure:
    """A beam moving steadily over metal that is below its melting point. The spot is a diameter."""

    power_w: float
    speed_mm_s: float
    spot_um: float
    subsurface_k: float


@dataclass(frozen=True)
class Pool:
    """The size of a melt pool, with its area seen from above. All is zero where nothing melts."""

    width_um: float
    length_um: float
    area_mm2: float
    depth_um: float = 0.0


@dataclass(frozen=True)
class Beam:
    """The heat source that an exposure makes in the metal."""

    absorbed_w: float
    depth_um: float  # the standard deviation of a Gaussian that is centred on the surface
