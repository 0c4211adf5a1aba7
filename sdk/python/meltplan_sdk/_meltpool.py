"""The services of a melt pool plugin. The numbers are those of the fields in meltplan.proto."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import NoReturn, TypeVar

from . import _codec as codec
from ._plugin import Config, Plugin, method
from ._process import Method, ModelError
from ._types import Beam, Exposure, Material, Pool
from .resolver import ResolvedPool, ResolveRequest, decode_request, encode_pool

Answer = TypeVar("Answer", Pool, Beam)


def serve_melt_pool(
    model: Callable[[Exposure, Material, Config], Pool],
    config: type[Config],
    *,
    name: str,
    version: str,
    summary: str = "",
    beam: Callable[[Exposure, Material, Config], Beam] | None = None,
    resolve: Callable[[ResolveRequest, Material, Config], Iterable[ResolvedPool]] | None = None,
) -> NoReturn:
    """Answers the meltplan that started the script, and exits when that one is done or gone.

    model must be a pure function, whose area does not fall as power or temperature rises. config is
    a dataclass of settings, or NoSettings; to refuse some values, raise in its __post_init__.

    beam and resolve are optional, and pure too. beam says how the model's beam heats the metal, and
    resolve gives a pool for each probe of a whole scan: see meltplan_sdk.resolver.

    Run with --debug, the script prints a socket for meltplan to attach to, and serves until Ctrl-C.
    """
    abilities = [word for word, function in (("beams", beam), ("resolved_pool", resolve)) if function]
    plugin: Plugin[Config, tuple[Material, Config]] = Plugin(
        lambda material, settings: (material, settings), config,
        lambda _: b"".join(codec.text(3, word) for word in abilities),
    )

    def for_each_exposure(function: Callable[[Exposure, Material, Config], Answer], kind: type[Answer]) -> Method:
        return Method(lambda request, wanted: _columns(
            lambda exposure: function(exposure, *plugin.model), kind, codec.Message(request), wanted))

    def resolver(function: Callable[[ResolveRequest, Material, Config], Iterable[ResolvedPool]]) -> Method:
        return method(lambda m: b"".join(map(encode_pool, function(decode_request(m), *plugin.model))))

    methods = {"MeltPool/Predict": for_each_exposure(model, Pool)}
    if beam:
        methods["MeltPool/Beams"] = for_each_exposure(beam, Beam)
    if resolve:
        methods["Resolver/ResolvePools"] = resolver(resolve)
    plugin.serve("meltpool", name, version, summary, methods)


def _columns(
    function: Callable[[Exposure], Answer], kind: type[Answer], request: codec.Message, wanted: Callable[[], bool],
) -> bytes:
    """The answer has an array for each field of its kind, in their order."""
    columns: dict[str, list[float]] = {field.name: [] for field in dataclasses.fields(kind)}
    for values in zip(*(request.doubles(field) for field in (1, 2, 3, 4)), strict=True):
        if not wanted():
            break
        exposure = Exposure(*values)
        try:
            answer = function(exposure)
            if not isinstance(answer, kind):
                raise TypeError(f"the model must return a {kind.__name__}, not {answer!r}")
            for name, column in columns.items():
                column.append(float(getattr(answer, name)))
        except Exception as error:
            raise ModelError(f"{type(error).__name__}: {error}, for {exposure}") from error
    return b"".join(codec.doubles(field, column) for field, column in enumerate(columns.values(), start=1))
