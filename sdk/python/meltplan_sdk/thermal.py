"""Serve a class as a thermal model of meltplan. It needs numpy."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from .build import Build, Flags, Floats, Layer, Pieces  # first, as it sees to it that numpy is there

import numpy as np
from numpy.typing import ArrayLike

from . import _codec as codec
from . import _decode as decode
from ._plugin import Config, Plugin, abilities, method
from ._types import Material

__all__ = ["Build", "Field", "Floats", "Layer", "Pieces", "Samples", "ThermalModel", "ThermalRequest", "serve_thermal"]


@dataclass(frozen=True)
class ThermalRequest:
    build: Build
    plate_temperature_k: float
    bare_plate: bool  # set if layer 1 is the surface of a solid plate, not powder
    dwell_s: float  # the usual time between layers
    threads: int  # how many cores the model may use; its answers must not depend on it
    layerwise: bool  # see ThermalModel.layerwise
    surface: bool = False  # see ThermalModel.surface


@dataclass(frozen=True, eq=False)
class Samples:
    """The state of the material one layer beneath the middles of equal parts of a vector: see Layer.middles_mm."""

    subsurface_k: ArrayLike  # as many temperatures as the model likes, at least one
    over_powder: ArrayLike = 0.0  # the share of each sample that has powder beneath it, from 0 to 1


@dataclass(frozen=True, eq=False)
class Field:
    """Temperature on a regular grid of cells. The arrays are indexed [z, y, x]."""

    origin_mm: tuple[float, float, float]  # the grid's lowest corner, as x, y and z; z is zero on the plate
    cell_mm: tuple[float, float, float]
    temperature_k: Floats
    solid: Flags | bool = True  # false for the cells that hold powder


class ThermalModel(ABC):
    """Predicts the temperature beneath each vector. Calls come one at a time, in this order:

        begin
        for each layer, from layer 1:
            begin_layer
            unless the layer is prebuilt:
                for each vector: subsurface, then advance
                dwell, unless it is the last layer

    begin may come again at any point, and starts a new build.
    """

    # Set this if the model can leave the heat of the layers below to meltplan, which then simulates the whole
    # part. In a build whose ThermalRequest.layerwise is set, each layer must start on a part that is at the
    # plate's temperature throughout, and dwell is never called.
    layerwise: bool = False
    # Set this if the model can take lasers that scan at the same time. In a layer whose one_clock is set, vectors
    # come in the order of their start_s, and subsurface must see only the heat that has been laid down by then.
    one_clock: bool = False
    # Set this if the model can read Tb as the pool meets it. In a build whose ThermalRequest.surface is set, subsurface
    # must give the heat that the earlier vectors will leave at the surface, lag_s after the beam gets to each place.
    # The pieces then carry the absorbed power, which is laid down over depth_um. meltplan sets these two before each
    # call. A vector may be read more than once, so subsurface must change nothing.
    surface: bool = False
    lag_s: float = 0.0
    depth_um: float = 0.0

    @abstractmethod
    def begin(self, request: ThermalRequest) -> None:
        """Forgets any earlier build, and starts from a plate at its set temperature."""

    @abstractmethod
    def begin_layer(self, layer: Layer, prebuilt: bool) -> None:
        """Lays down the next layer. A prebuilt one lies below the scheduled layers: it is solid, cold and unscanned."""

    @abstractmethod
    def subsurface(self, vector: int) -> Samples:
        """Reads the temperature along a vector, at the moment before the laser turns on."""

    @abstractmethod
    def advance(self, vector: int, pieces: Pieces) -> None:
        """Simulates a vector at the powers that meltplan chose, and then the pause before the next one."""

    @abstractmethod
    def dwell(self, dwell_s: float) -> None:
        """Lets the part cool while the next layer of powder is spread."""

    def field(self, max_cells: int) -> Field:
        """Optional: the temperatures after a layer's last vector, on at most max_cells cells."""
        raise NotImplementedError("the model cannot show its field")


def serve_thermal(
    model: Callable[[Material, Config], ThermalModel],
    config: type[Config],
    *,
    name: str,
    version: str,
    summary: str = "",
) -> NoReturn:
    """Answers the meltplan that started the script, and exits when that one is done or gone.

    model is the class, which is called with the material and the settings, perhaps many times in one
    process. The other arguments, and --debug, are as for serve_melt_pool.
    """
    plugin = Plugin(model, config, _declare)
    plugin.serve("thermal", name, version, summary, {
        "Thermal/Begin": method(lambda m: _begin(plugin.model, m)),
        "Thermal/BeginLayer": method(lambda m: _begin_layer(plugin.model, m)),
        "Thermal/Lines": method(lambda m: _line(plugin.model, m), stream=True),
        "Thermal/Dwell": method(lambda m: _dwell(plugin.model, m)),
        "Thermal/Field": method(lambda m: _field(plugin.model, m)),
    })


# The numbers from here on are those of the fields in meltplan.proto.


def _declare(model: ThermalModel) -> bytes:
    declared = abilities(model, ThermalModel, ["layerwise", "one_clock", "surface"])
    return declared + codec.integer(2, type(model).field is not ThermalModel.field)


def _begin(model: ThermalModel, m: codec.Message) -> None:
    model.begin(ThermalRequest(
        build=decode.build(m.message(1)), plate_temperature_k=m.double(2), bare_plate=bool(m.integer(3)),
        dwell_s=m.double(4), threads=m.integer(5), layerwise=bool(m.integer(6)), surface=bool(m.integer(7)),
    ))


def _begin_layer(model: ThermalModel, m: codec.Message) -> None:
    model.begin_layer(decode.layer(m.message(1)), bool(m.integer(2)))


def _dwell(model: ThermalModel, m: codec.Message) -> None:
    model.dwell(m.double(1))


def _line(model: ThermalModel, m: codec.Message) -> bytes:
    if m.has(1):
        advance = m.message(1)
        vector, model.depth_um = advance.integer(1), advance.double(3)
        model.advance(vector, decode.pieces(advance.message(2), vector))
    if not m.has(2):
        return b""
    model.lag_s = m.message(2).double(2)
    samples = model.subsurface(m.message(2).integer(1))
    if not isinstance(samples, Samples):
        raise TypeError(f"subsurface must return Samples(temperatures), not {type(samples).__name__}")
    subsurface_k = np.atleast_1d(np.asarray(samples.subsurface_k, dtype="<f8"))
    over_powder = np.asarray(samples.over_powder, dtype="<f8")
    if subsurface_k.ndim != 1 or over_powder.shape not in ((), subsurface_k.shape):
        raise ValueError(
            f"subsurface gave temperatures of shape {subsurface_k.shape}, and shares over powder of shape "
            f"{over_powder.shape}; each must be one row, with a value for each sample"
        )
    over_powder = np.full_like(subsurface_k, over_powder)
    return codec.message(1, subsurface_k.tobytes()) + codec.message(2, over_powder.tobytes())


def _field(model: ThermalModel, m: codec.Message) -> bytes:
    field = model.field(m.integer(1))
    temperature_k = np.asarray(field.temperature_k, dtype="<f4")
    if temperature_k.ndim != 3:
        raise ValueError(f"field gave temperatures of shape {temperature_k.shape}; they must be indexed [z, y, x]")
    solid = np.broadcast_to(np.asarray(field.solid, dtype=np.bool_), temperature_k.shape)
    return (
        b"".join(codec.integer(1, cells) for cells in reversed(temperature_k.shape))
        + codec.doubles(2, field.origin_mm) + codec.doubles(3, field.cell_mm)
        + codec.message(4, temperature_k.tobytes()) + codec.message(5, solid.tobytes())
    )
