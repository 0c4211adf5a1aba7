"""A build and its layers, as thermal models and exporters get them. It needs numpy.

A name ends in its unit. x and y are the machine's, and heights are from the plate.
"""

from dataclasses import dataclass, field
from functools import cached_property

from ._interpreter import require

require("numpy", package="numpy")

import numpy as np  # noqa: E402
from numpy.typing import NDArray  # noqa: E402

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Build:
    """The whole build, known before the first layer."""

    layers: int  # all those of the input
    first_layer: int  # the first and last to be scheduled and exported
    last_layer: int
    min_mm: tuple[float, float]  # the corners of a box that holds every vector up to last_layer
    max_mm: tuple[float, float]
    height_mm: float  # of last_layer's top
    thickness_mm: float  # the commonest layer thickness
    hatch_mm: float  # the commonest hatch spacing, or zero
    footprint_mm2: float  # the area of the plate that has a vector near it in any layer


@dataclass(frozen=True)
class Scanner:
    """The scanner card's settings. All are zero where the input has none."""

    jump_speed_mm_s: float
    skywriting: int  # 0 for none, or the card's mode 1, 2 or 3
    laser_on_delay_us: float
    laser_off_delay_us: float
    jump_delay_us: float
    mark_delay_us: float
    polygon_delay_us: float


@dataclass(frozen=True)
class Wobble:
    """An oscillation added to the beam's path. All is zero where there is none."""

    frequency_hz: float
    shape: int  # 0 for an ellipse, -1 for a figure 8 across the path and 1 for one along it
    across_mm: float
    along_mm: float


@dataclass(frozen=True)
class Follower:
    """A laser that trails another along the same vector."""

    laser: str
    lag_us: float
    power_w: float
    spot_um: float
    wobble: Wobble


@dataclass(frozen=True)
class Style:
    """How a vector is scanned, but for its power."""

    kind: str  # "hatch", "contour", "support", "track", or "fill" (metal that a later layer melts); expect others
    tag: str  # the input's name for the part or region, which is the user's text
    laser: str  # the machine's name for it, "1" where the input names none
    speed_mm_s: float
    spot_um: float  # the beam's diameter
    focus_shift_mm: float
    hatch_mm: float  # the distance between neighbouring vectors, or zero
    scanner: Scanner
    wobble: Wobble
    followers: tuple[Follower, ...]


@dataclass(frozen=True, eq=False)
class Layer:
    """Every array has a row for each vector, in scan order. There may be none, and a length may be zero."""

    number: int  # from 1 at the bottom of the build
    thickness_mm: float
    height_mm: float  # of the layer's top
    one_clock: bool  # set where vectors of different lasers overlap in time
    styles: tuple[Style, ...]

    from_mm: Floats  # x and y
    to_mm: Floats
    power_w: Floats  # the nominal power, which the input gave; the scheduled one is in the Pieces
    style: Integers  # an index into styles
    starts_path: Flags  # set on the first vector of each path, record or block of the input
    joined: Flags  # set where the laser stays on from the vector before
    wait_s: Floats  # a wait that the input asks for before the vector
    pause_s: Floats  # the whole time since the vector before ended (with one_clock, the same laser's)
    start_s: Floats  # when the vector begins, counted from the layer's first
    group: Integers  # zero where lasers take turns; the lasers of consecutive vectors in one group begin together
    # Zero, unless the vector also melts unscanned layers beneath it: then the whole depth.
    vector_thickness_mm: Floats = field(default_factory=lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.power_w)

    @cached_property
    def length_mm(self) -> Floats:
        return _distance_mm(self.from_mm, self.to_mm)

    @cached_property
    def speed_mm_s(self) -> Floats:
        return np.array([style.speed_mm_s for style in self.styles], dtype=np.float64)[self.style]

    def middles_mm(self, vector: int, count: int) -> Floats:
        """Returns x and y at the middles of count equal parts of a vector, which is where samples are taken."""
        shares = (np.arange(count)[:, np.newaxis] + 0.5) / count
        points: Floats = self.from_mm[vector] + shares * (self.to_mm[vector] - self.from_mm[vector])
        return points


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of vectors, each at one power. A vector's pieces run end to end, and every array has a row for each."""

    vector: Integers  # an index into the layer's arrays
    from_mm: Floats
    to_mm: Floats
    power_w: Floats

    def __len__(self) -> int:
        return len(self.power_w)

    @cached_property
    def length_mm(self) -> Floats:
        return _distance_mm(self.from_mm, self.to_mm)


def _distance_mm(from_mm: Floats, to_mm: Floats) -> Floats:
    distance_mm: Floats = np.hypot(*(to_mm - from_mm).T)
    return distance_mm
