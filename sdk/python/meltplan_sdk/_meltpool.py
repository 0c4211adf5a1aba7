"""The service MeltPool. The numbers are those of the fields in meltplan.proto."""

import dataclasses
from collections.abc import Callable
from typing import NoReturn

from . import _codec as codec
from ._plugin import Config, Plugin
from ._process import Method, ModelError
from ._types import Exposure, Material, Pool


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
    def bind(material: Material, settings: Config) -> Callable[[Exposure], Pool]:
        return lambda exposure: model(exposure, material, settings)

    plugin = Plugin(bind, config)
    predict = Method(lambda request, wanted: _predict(plugin.model, codec.Message(request), wanted))
    plugin.serve("meltpool", name, version, summary, {"MeltPool/Predict": predict})


def _predict(model: Callable[[Exposure], Pool], request: codec.Message, wanted: Callable[[], bool]) -> bytes:
    sizes: list[list[float]] = [[] for _ in dataclasses.fields(Pool)]
    for values in zip(*(request.doubles(field) for field in (1, 2, 3, 4)), strict=True):
        if not wanted():
            break
        exposure = Exposure(*values)
        try:
            pool = model(exposure)
            if not isinstance(pool, Pool):
                raise TypeError(f"the model must return a Pool, not {pool!r}")
            for column, size in zip(sizes, (pool.width_um, pool.length_um, pool.area_mm2, pool.depth_um)):
                column.append(float(size))
        except Exception as error:
            raise ModelError(f"{type(error).__name__}: {error}, for {exposure}") from error
    return b"".join(codec.doubles(field, column) for field, column in enumerate(sizes, start=1))
