"""Sockets that open only to addresses that were checked, and that all keep to one deadline."""

import socket
import ssl
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import httpcore2


def resolve_host(host: str, port: int) -> list[str]:
    return list(dict.fromkeys(str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)))


@dataclass(frozen=True)
class Network:
    """What a request needs of the machine."""

    resolve: Callable[[str, int], list[str]] = resolve_host
    backend: httpcore2.NetworkBackend = field(default_factory=httpcore2.SyncBackend)
    monotonic: Callable[[], float] = time.monotonic


class Deadline:
    """The HTTP library times each read by itself, so headers or a body that trickle in would never time out."""

    def __init__(self, seconds: float, monotonic: Callable[[], float]) -> None:
        self._seconds, self._monotonic = seconds, monotonic
        self.restart()

    def restart(self) -> None:
        self._end = self._monotonic() + self._seconds

    def measure_time_left(self) -> float:
        if (left := self._end - self._monotonic()) <= 0:
            raise httpcore2.ReadTimeout
        return left


class CheckedBackend(httpcore2.NetworkBackend):
    def __init__(self, network: Network, deadline: Deadline, check: Callable[[list[str]], None]) -> None:
        self._network, self._deadline, self._check = network, deadline, check

    def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[Any] | None = None,
    ) -> httpcore2.NetworkStream:
        """Connect by number, since a second look-up of the name could give another address than the one checked."""
        try:
            addresses = self._network.resolve(host, port)
        except (OSError, UnicodeError):
            addresses = []
        self._check(addresses)
        failure: Exception = httpcore2.ConnectError("its name is not known")
        for tried, address in enumerate(addresses):
            # An address that never answers must leave time for the others.
            seconds = self._deadline.measure_time_left() / (len(addresses) - tried)
            try:
                return _TimedStream(self._network.backend.connect_tcp(address, port, seconds), self._deadline)
            except (httpcore2.ConnectError, httpcore2.ConnectTimeout) as error:
                failure = error
        raise failure


class _TimedStream(httpcore2.NetworkStream):
    def __init__(self, stream: httpcore2.NetworkStream, deadline: Deadline) -> None:
        self._stream, self._deadline = stream, deadline

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self._stream.read(max_bytes, self._deadline.measure_time_left())

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        self._stream.write(buffer, self._deadline.measure_time_left())

    def close(self) -> None:
        self._stream.close()

    def start_tls(
        self, ssl_context: ssl.SSLContext, server_hostname: str | None = None, timeout: float | None = None
    ) -> httpcore2.NetworkStream:
        secured = self._stream.start_tls(ssl_context, server_hostname, self._deadline.measure_time_left())
        return _TimedStream(secured, self._deadline)

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)
