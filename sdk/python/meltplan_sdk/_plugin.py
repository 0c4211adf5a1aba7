"""The service Plugin, which every kind serves. The numbers are those of the fields in meltplan.proto."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NoReturn, TypeVar

from . import _codec as codec
from ._process import Method, serve
from ._settings import settings_of
from ._types import Material

Config = TypeVar("Config")
Model = TypeVar("Model")


class Plugin(Generic[Config, Model]):
    """Holds the model that was made last. declare gives the fields of ConfigureResponse that say what it can do."""

    def __init__(
        self,
        new_model: Callable[[Material, Config], Model],
        config: type[Config],
        declare: Callable[[Model], bytes] = lambda model: b"",
    ) -> None:
        self._settings = settings_of(config)
        self._new_model, self._new_config, self._declare = new_model, config, declare
        self._model: Model | None = None

    @property
    def model(self) -> Model:
        if self._model is None:
            raise RuntimeError("it has not been configured")
        return self._model

    def serve(self, kind: str, name: str, version: str, summary: str, methods: Mapping[str, Method]) -> NoReturn:
        """Serves the kind's own methods too, which are named as SERVICE/METHOD."""
        about = codec.text(1, kind) + codec.text(2, name) + codec.text(3, version) + codec.text(4, summary)
        description = about + b"".join(codec.message(5, setting.describe()) for setting in self._settings)
        common = {"Plugin/Describe": method(lambda request: description), "Plugin/Configure": method(self._configure)}
        serve(name, {f"/meltplan.v1.{path}": served for path, served in {**common, **methods}.items()})

    def _configure(self, request: codec.Message) -> bytes:
        self._model = None
        material = _material(request.message(1))
        given = {entry.text(1): entry.message(2) for entry in request.messages(2)}
        values = {s.name: s.decode(given[s.name]) if s.name in given else s.default(material) for s in self._settings}
        config = self._new_config(**values)
        model = self._new_model(material, config)
        declared = self._declare(model)
        self._model = model
        return declared + b"".join(
            codec.message(1, codec.text(1, s.name) + codec.message(2, s.encode(getattr(config, s.name))))
            for s in self._settings
        )


def method(answer: Callable[[codec.Message], bytes | None], stream: bool = False) -> Method:
    """Makes a method that is never cut short. An answer of None is an empty message."""
    return Method(lambda request, wanted: answer(codec.Message(request)) or b"", stream)


def abilities(model: object, base: type, names: Iterable[str]) -> bytes:
    """Declares those of the named attributes that are true."""
    if not isinstance(model, base):
        raise TypeError(f"the model's class, {type(model).__name__}, must derive from {base.__name__}")
    return b"".join(codec.text(3, name) for name in names if getattr(model, name))


def _material(m: codec.Message) -> Material:
    return Material(
        name=m.text(1), density_kg_m3=m.double(2), heat_capacity_j_kg_k=m.double(3), conductivity_w_m_k=m.double(4),
        melting_point_k=m.double(5), absorptivity=m.double(6), convection_w_m2_k=m.double(7), ambient_k=m.double(8),
        heat_factor=m.double(9), c1=m.double(10), c2=m.double(11), nominal_power_w=m.double(12),
        nominal_speed_mm_s=m.double(13), base=m.text(14),
    )
