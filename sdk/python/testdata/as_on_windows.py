"""Runs echo.py through the SDK's branches for Windows. A read of standard input, which would hang numpy, ends it."""

import os
import runpy
import select
import sys
import types

if sys.platform != "win32":
    # These load while the system is still what it is.
    import subprocess  # noqa: F401
    import tempfile  # noqa: F401

    import grpc  # noqa: F401

    def peek(handle):
        if select.select([handle], [], [], 0)[0]:
            raise BrokenPipeError
        return 0, 0

    sys.modules["_winapi"] = types.SimpleNamespace(PeekNamedPipe=peek)
    sys.modules["msvcrt"] = types.SimpleNamespace(get_osfhandle=lambda descriptor: descriptor)
    sys.platform = "win32"

read = os.read
os.read = lambda descriptor, size: os._exit(9) if descriptor == 0 else read(descriptor, size)
runpy.run_path(os.path.join(os.path.dirname(__file__), "echo.py"))
