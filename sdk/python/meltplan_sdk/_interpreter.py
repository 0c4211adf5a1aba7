"""Finds the packages that a plugin needs, if need be with another interpreter."""

import importlib
import os
import subprocess
import sys
from types import ModuleType

_SYSTEM_PYTHON = "/usr/bin/python3"


def started_by_host() -> bool:
    return os.environ.get("MELTPLAN_PLUGIN") == "1"


def started_by_debugger() -> bool:
    return "--debug" in sys.argv[1:]


def require(module: str, package: str) -> ModuleType:
    """Imports a module, which pip knows as package."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        # A notebook or a test that imports the SDK is not to be ended, or run again.
        if error.name != module or not (started_by_host() or started_by_debugger()):
            raise
    missing = f"{sys.executable} has no {package}"
    if _system_python_has(module):
        print(f"[WARN] {missing}, so {_SYSTEM_PYTHON} runs the plugin", file=sys.stderr, flush=True)
        os.execv(_SYSTEM_PYTHON, [_SYSTEM_PYTHON, *sys.orig_argv[1:]])
    sys.exit(f"{missing}; install it with: {sys.executable} -m pip install {package}")


def _system_python_has(module: str) -> bool:
    """A system's packages are hidden from a python3 that comes before it on PATH, such as pyenv's.
    A virtual environment is a choice, and is never left."""
    if sys.prefix != sys.base_prefix or not os.path.exists(_SYSTEM_PYTHON):
        return False
    if os.path.samefile(sys.executable, _SYSTEM_PYTHON):
        return False
    return subprocess.run([_SYSTEM_PYTHON, "-c", f"import grpc, {module}"], capture_output=True).returncode == 0
