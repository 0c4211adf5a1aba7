"""The life of a plugin's process: handshake, calls and exit, as docs/protocol.md describes them."""

import importlib
import io
import os
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
import urllib.parse
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType
from typing import NoReturn, Protocol

# A method gets its request, and a function that says whether the answer is still wanted.
Method = Callable[[bytes, Callable[[], bool]], bytes]

_PROTOCOL_VERSION = 1
_SYSTEM_PYTHON = "/usr/bin/python3"
_EXPLANATION = """This is the plugin "{name}" for meltplan, which starts it when it is needed.

To use it, write "command: [python3, {script}]" in the pipeline.
To debug it, run it with --debug."""


class ModelError(Exception):
    """Says, for the user, where the model raised the exception that is its cause."""


class _Context(Protocol):
    def is_active(self) -> bool: ...
    def abort(self, code: object, details: str) -> NoReturn: ...


def serve(name: str, methods: Mapping[str, Method]) -> NoReturn:
    """Serves methods, which are given by their gRPC paths."""
    hosted = os.environ.get("MELTPLAN_PLUGIN") == "1"
    if not hosted and "--debug" not in sys.argv[1:]:
        print(_EXPLANATION.format(name=name, script=sys.argv[0]), file=sys.stderr)
        sys.exit(2)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # or a crash would lose the model's prints
    if hosted:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_die_with_host, daemon=True).start()
        _serve_host(_Server(methods))
    else:
        _serve_debugger(_Server(methods))
    sys.exit(0)


class _Server:
    def __init__(self, methods: Mapping[str, Method]) -> None:
        self.told_to_stop = threading.Event()
        self._grpc = _import_grpc()
        self._calling = threading.Lock()
        self._server = self._grpc.server(ThreadPoolExecutor(4), options=[("grpc.max_receive_message_length", -1)])
        for path, method in methods.items():
            self._add(path, self._guarded(method))
        self._add("/plugin.GRPCController/Shutdown", self._shutdown)

    def _add(self, path: str, handler: Callable[[bytes, _Context], bytes]) -> None:
        _, service, name = path.split("/")
        handlers = {name: self._grpc.unary_unary_rpc_method_handler(handler)}
        self._server.add_generic_rpc_handlers([self._grpc.method_handlers_generic_handler(service, handlers)])

    def _guarded(self, method: Method) -> Callable[[bytes, _Context], bytes]:
        def handle(request: bytes, context: _Context) -> bytes:
            try:
                with self._calling:
                    return method(request, context.is_active)
            except ModelError as error:
                traceback.print_exception(error.__cause__)
                details = str(error)
            except Exception as error:
                traceback.print_exception(error)
                details = f"{type(error).__name__}: {error}"
            # gRPC drops a call whose headers are too long.
            context.abort(self._grpc.StatusCode.UNKNOWN, details[:600])
        return handle

    def _shutdown(self, request: bytes, context: _Context) -> bytes:
        self.told_to_stop.set()
        return b""

    def start(self, address: str) -> int:
        """Returns the port, where the address has one."""
        port = int(self._server.add_insecure_port(address))
        self._server.start()
        return port

    def stop(self) -> None:
        self._server.stop(grace=0.5).wait()


def _serve_host(server: _Server) -> None:
    if os.name == "nt":
        address = f"tcp|127.0.0.1:{server.start('127.0.0.1:0')}"
    else:
        socket = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
        server.start(_target(socket))
        address = f"unix|{socket}"
    # The first line end closes any line that the script left open.
    print(f"\n1|{_PROTOCOL_VERSION}|{address}|grpc", flush=True)
    server.told_to_stop.wait()
    server.stop()


def _serve_debugger(server: _Server) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A socket's path may have only 103 bytes.
    root = None if len(os.fsencode(tempfile.gettempdir())) <= 60 else "/tmp"
    with tempfile.TemporaryDirectory(prefix="meltplan", dir=root) as folder:
        socket = os.path.join(folder, "plugin")
        server.start(_target(socket))
        try:
            print("Waiting for meltplan to attach at this socket. Ctrl-C stops the plugin.", file=sys.stderr)
            print(socket, flush=True)
            server.told_to_stop.wait()
        except KeyboardInterrupt:
            pass
        server.stop()


def _target(socket: str) -> str:
    return "unix:" + urllib.parse.quote(os.fsencode(socket))


def _die_with_host() -> None:
    """The host holds standard input open and never writes, so it ends when the host does."""
    while os.read(0, 4096):
        pass
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)  # with all that the model started
    os._exit(1)


def _import_grpc() -> ModuleType:
    """Imports grpcio, which has no type annotations."""
    try:
        return importlib.import_module("grpc")
    except ModuleNotFoundError:
        missing = f"{sys.executable} has no grpcio"
    # A system's python3-grpcio is hidden from a python3 that comes before it on PATH, such as pyenv's.
    # A virtual environment is a choice, and is never left.
    if sys.prefix == sys.base_prefix and os.path.exists(_SYSTEM_PYTHON):
        if not os.path.samefile(sys.executable, _SYSTEM_PYTHON):
            if subprocess.run([_SYSTEM_PYTHON, "-c", "import grpc"], capture_output=True).returncode == 0:
                print(f"[WARN] {missing}, so {_SYSTEM_PYTHON} runs the plugin", file=sys.stderr, flush=True)
                os.execv(_SYSTEM_PYTHON, [_SYSTEM_PYTHON, *sys.orig_argv[1:]])
    sys.exit(f"{missing}; install it with: {sys.executable} -m pip install grpcio")
