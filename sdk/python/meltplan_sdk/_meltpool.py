"""The services Plugin and MeltPool. The numbers are those of the fields in meltplan.proto."""

import dataclasses
from collections.abc import Callable
from typing import Generic, NoReturn, TypeVar

from . import _codec as codec
from ._process import ModelError, serve
from ._settings import settings_of
from ._types import Exposure, Material, Pool

Config = TypeVar("Config")


def serve_melt_pool(
    model: Callable[[Exposure, Material, Config], Pool],
    config: type[Config],
    *,
    name: str,
    version: str,
    summary: str = "",
) -> NoReturn:
    """Answers the meltplan that started the script, and exits when that one is done or gone.

    model must be a pure function, whose area does not fall as power or temperature rises. config is
    a dataclass of settings, or NoSettings; to refuse some values, raise in its __post_init__.

    Run with --debug, the script prints a socket for meltplan to attach to, and serves until Ctrl-C.
    """
    service = _Service(model, config)
    about = codec.text(1, "meltpool") + codec.text(2, name) + codec.text(3, version) + codec.text(4, summary)
    description = about + b"".join(codec.message(5, setting.describe()) for setting in service.settings)
    serve(name, {
        "/meltplan.v1.Plugin/Describe": lambda request, wanted: description,
        "/meltplan.v1.Plugin/Configure": lambda request, wanted: service.configure(codec.Message(request)),
        "/meltplan.v1.MeltPool/Predict": lambda request, wanted: service.predict(codec.Message(request), wanted),
    })


class _Service(Generic[Config]):
    def __init__(self, model: Callable[[Exposure, Material, Config], Pool], config: type[Config]) -> None:
        self.settings = settings_of(config)
        self._model, self._new_config = model, config
        self._in_force: tuple[Material, Config] | None = None

    def configure(self, request: codec.Message) -> bytes:
        self._in_force = None
        alloy = request.message(1)
        constants = (alloy.double(field) for field in range(2, len(dataclasses.fields(Material)) + 1))
        material = Material(alloy.text(1), *constants)
        given = {entry.text(1): entry.message(2) for entry in request.messages(2)}
        values = {s.name: s.decode(given[s.name]) if s.name in given else s.default(material) for s in self.settings}
        config = self._new_config(**values)
        self._in_force = material, config
        return b"".join(
            codec.message(1, codec.text(1, s.name) + codec.message(2, s.encode(getattr(config, s.name))))
            for s in self.settings
        )

    def predict(self, request: codec.Message, wanted: Callable[[], bool]) -> bytes:
        if self._in_force is None:
            raise RuntimeError("it has not been configured")
        sizes: list[list[float]] = [[] for _ in dataclasses.fields(Pool)]
        for values in zip(*(request.doubles(field) for field in (1, 2, 3, 4)), strict=True):
            if not wanted():
                break
            exposure = Exposure(*values)
            try:
                pool = self._model(exposure, *self._in_force)
                if not isinstance(pool, Pool):
                    raise TypeError(f"the model must return a Pool, not {pool!r}")
                for column, size in zip(sizes, (pool.width_um, pool.length_um, pool.area_mm2, pool.depth_um)):
                    column.append(float(size))
            except Exception as error:
                raise ModelError(f"{type(error).__name__}: {error}, for {exposure}") from error
        return b"".join(codec.doubles(field, column) for field, column in enumerate(sizes, start=1))
