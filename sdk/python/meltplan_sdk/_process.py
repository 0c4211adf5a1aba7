"""The life of a plugin's process: handshake, calls and exit, as docs/protocol.md describes them."""

import hmac
import io
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
import urllib.parse
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NoReturn, Protocol

from ._interpreter import require, started_by_debugger, started_by_host

_PROTOCOL_VERSION = 1
_EXPLANATION = """This is the plugin "{name}" for meltplan, which starts it when it is needed.

To use it, write "command: [python3, {script}]" in the pipeline.
To debug it, run it with --debug."""


@dataclass(frozen=True)
class Method:
    # It gets a request, and a function that says whether the answer is still wanted.
    answer: Callable[[bytes, Callable[[], bool]], bytes]
    # A stream has one answer for each of many requests.
    stream: bool = False


class ModelError(Exception):
    """Says, for the user, where the model raised the exception that is its cause."""


class _Call(Protocol):
    method: str
    invocation_metadata: Sequence[tuple[str, str]]


class _Context(Protocol):
    def is_active(self) -> bool: ...
    def set_trailing_metadata(self, metadata: Sequence[tuple[str, str]]) -> None: ...
    def abort(self, code: object, details: str) -> NoReturn: ...


def serve(name: str, methods: Mapping[str, Method]) -> NoReturn:
    """Serves methods, which are given by their gRPC paths."""
    if not started_by_host() and not started_by_debugger():
        print(_EXPLANATION.format(name=name, script=sys.argv[0]), file=sys.stderr)
        sys.exit(2)
    for output in sys.stdout, sys.stderr:
        if isinstance(output, io.TextIOWrapper):
            # Unflushed prints would be lost in a crash, and Windows would not write UTF-8 to a pipe.
            output.reconfigure(line_buffering=True, encoding="utf-8", errors="backslashreplace")
    if started_by_host():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=_die_with_host, daemon=True).start()
        _serve_host(_Server(methods, secret=os.environ.get("MELTPLAN_PLUGIN_SECRET", "")))
    else:
        _serve_debugger(_Server(methods, secret=""))
    sys.exit(0)


class _Server:
    def __init__(self, methods: Mapping[str, Method], secret: str) -> None:
        self.told_to_stop = threading.Event()
        self._grpc, self._secret = require("grpc", package="grpcio"), secret
        self._calling = threading.Lock()
        self._handlers = {path: self._handler(method) for path, method in methods.items()}
        self._handlers["/plugin.GRPCController/Shutdown"] = self._grpc.unary_unary_rpc_method_handler(self._shutdown)
        options = [("grpc.max_receive_message_length", -1)]
        self._server = self._grpc.server(ThreadPoolExecutor(4), handlers=[self], options=options)

    def service(self, call: _Call) -> object:
        """gRPC asks this for each call's handler, before it reads the request."""
        offered = dict(call.invocation_metadata).get("meltplan-secret", "")
        if self._secret and not hmac.compare_digest(offered.encode(), self._secret.encode()):
            return self._grpc.stream_stream_rpc_method_handler(self._refuse)
        return self._handlers.get(call.method)

    def _refuse(self, requests: Iterator[bytes], context: _Context) -> NoReturn:
        context.abort(self._grpc.StatusCode.UNAUTHENTICATED, "this plugin answers only the meltplan that started it")

    def _handler(self, method: Method) -> object:
        def stream(requests: Iterator[bytes], context: _Context) -> Iterator[bytes]:
            work_ns = 0
            for request in requests:
                began_ns = time.perf_counter_ns()
                answer = self._answer(method, request, context)
                work_ns += time.perf_counter_ns() - began_ns
                yield answer
            context.set_trailing_metadata([("meltplan-work-ns", str(work_ns))])

        def single(request: bytes, context: _Context) -> bytes:
            [answer] = stream(iter([request]), context)
            return answer

        if method.stream:
            return self._grpc.stream_stream_rpc_method_handler(stream)
        return self._grpc.unary_unary_rpc_method_handler(single)

    def _answer(self, method: Method, request: bytes, context: _Context) -> bytes:
        try:
            with self._calling:
                return method.answer(request, context.is_active)
        except ModelError as error:
            traceback.print_exception(error.__cause__)
            details = str(error)
        except Exception as error:
            traceback.print_exception(error)
            details = f"{type(error).__name__}: {error}"
        # gRPC drops a call whose headers are too long.
        context.abort(self._grpc.StatusCode.UNKNOWN, details[:600])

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
    if sys.platform == "win32":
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
    if sys.platform == "win32":
        _poll_until_closed()
    else:
        while os.read(0, 4096):
            pass
        if os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)  # with all that the model started
    os._exit(1)


if sys.platform == "win32":
    import _winapi
    import msvcrt

    def _poll_until_closed() -> None:
        """Windows lets one thread at a time use a pipe. Libraries look at standard input as they load,
        so a read that waits would hang the first import of numpy or scipy."""
        try:
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.1)
        except OSError:
            pass
