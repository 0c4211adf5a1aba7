"""Serve a Python function as a melt pool plugin of meltplan. It needs only grpcio."""

from ._meltpool import serve_melt_pool
from ._settings import NoSettings, setting
from ._types import Exposure, Material, Pool

__all__ = ["Exposure", "Material", "NoSettings", "Pool", "serve_melt_pool", "setting"]
