"""One GET to the configured host, within a size and a time."""

import contextlib
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import httpcore2
import httpx2

from relcast import __version__
from relcast.remote import addresses
from relcast.remote.failures import PullError
from relcast.remote.sockets import CheckedBackend, Deadline, Network
from relcast.settings import Settings
from relcast.text import about_connections

MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_HEADERS = {"Accept": "application/json", "Accept-Encoding": "gzip", "User-Agent": f"relcast/{__version__}"}
_BROKEN = (httpcore2.NetworkError, httpcore2.ProtocolError, httpcore2.ProxyError, httpx2.DecodingError)


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx2.Headers
    content: bytes

    def find_next_query(self) -> str | None:
        """Only the query of the link to the next page is used, so that a link can lead nowhere else."""
        link = httpx2.Response(self.status, headers={"link": self.headers.get("link", "")}).links.get("next")
        return link["url"].partition("?")[2].partition("#")[0] if link else None


class Transport:
    def __init__(self, url: httpx2.URL, headers: Mapping[str, str], settings: Settings, network: Network) -> None:
        addresses.check_address(url, settings)
        self.host = addresses.format_host(url)
        self._url, self._settings, self._network = url, settings, network
        self._headers = {"Host": url.netloc.decode(), **_HEADERS, **headers}
        self._deadline = Deadline(settings.tracker_reply_seconds, network.monotonic)
        self._proxy = _choose_proxy(url, settings)
        self._pool = httpcore2.ConnectionPool(
            ssl_context=_load_authorities(settings.tracker_ca_file),
            proxy=self._proxy,
            network_backend=CheckedBackend(network, self._deadline, self._check_destination),
        )

    def close(self) -> None:
        self._pool.close()

    def get(self, path: str, query: str = "") -> Reply:
        """`path` goes below the configured address. Redirects are followed within its scheme, host and port."""
        self._deadline.restart()
        try:
            url = httpx2.URL(str(self._url).rstrip("/") + path + (f"?{query}" if query else ""))
            for _ in range(MOST_REDIRECTS + 1):
                if not addresses.is_same_origin(url, self._url):
                    break
                reply = self._exchange(url)
                if reply.status not in _REDIRECTS:
                    return reply
                url = url.join(reply.headers.get("location", ""))
            target = f"{url.scheme[:10]}://{addresses.format_host(url)}"
        except (httpx2.InvalidURL, ValueError):
            target = "an address that cannot be read"
        raise PullError(about_connections.REDIRECTED(host=self.host, target=target))

    def _check_destination(self, resolved: list[str]) -> None:
        """With a proxy the socket goes to that. The tracker's name is then checked as far as this machine knows it."""
        if self._proxy:
            resolved = []
            with contextlib.suppress(OSError, UnicodeError):
                resolved = self._network.resolve(self._url.raw_host.decode(), addresses.get_port(self._url))
        addresses.check_resolved(self._url, resolved, self._settings)

    def _exchange(self, url: httpx2.URL) -> Reply:
        target = httpcore2.URL(scheme=url.raw_scheme, host=url.raw_host, port=url.port, target=url.raw_path)
        try:
            with self._pool.stream("GET", target, headers=list(self._headers.items())) as raw:
                response = httpx2.Response(raw.status, headers=raw.headers, content=raw.iter_stream())
                return Reply(raw.status, response.headers, self._read_within_limit(response))
        except httpcore2.TimeoutException:
            reason = about_connections.TOO_SLOW(host=self.host, seconds=self._settings.tracker_reply_seconds)
            raise PullError(reason, is_passing=True) from None
        except _BROKEN as error:
            raise self._explain(error) from None

    def _read_within_limit(self, response: httpx2.Response) -> bytes:
        """Bytes are counted after unpacking, so a small archive cannot fill the memory."""
        content, most = bytearray(), self._settings.tracker_reply_bytes
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > most:
                raise PullError(about_connections.REPLY_TOO_LARGE(host=self.host, most=most))
        return bytes(content)

    def _explain(self, error: Exception) -> PullError:
        inner = error.args[0] if error.args else None
        if isinstance(inner, ssl.SSLCertVerificationError):
            return PullError(about_connections.CERTIFICATE_REFUSED(host=self.host, cause=inner.verify_message))
        if isinstance(error, httpcore2.ProxyError):
            cause = f"the proxy answered {str(error)[:3]}"
        elif isinstance(error, httpcore2.NetworkError):
            cause = getattr(inner, "strerror", None) or str(error)
        else:
            # The library's own words may quote the request's headers, or whatever the other end sent.
            cause = "its answer was cut short or malformed"
        return PullError(about_connections.UNREACHABLE(host=self.host, cause=cause), is_passing=True)


def _choose_proxy(url: httpx2.URL, settings: Settings) -> httpcore2.Proxy | None:
    is_direct = addresses.is_loopback(url.host) or addresses.is_listed(url, settings.tracker_direct_hosts)
    if is_direct or not settings.tracker_proxy:
        return None
    proxy = httpx2.Proxy(settings.tracker_proxy)
    authorities = _load_authorities(settings.tracker_ca_file) if proxy.url.scheme == "https" else None
    return httpcore2.Proxy(str(proxy.url), auth=proxy.raw_auth, ssl_context=authorities)


@cache
def _load_authorities(own: Path | None) -> ssl.SSLContext:
    """The system's, and the operator's own beside them."""
    context = httpcore2.default_ssl_context()
    if own:
        try:
            context.load_verify_locations(own)
        except OSError:
            raise PullError(about_connections.AUTHORITY_UNREADABLE(), None) from None
    return context
