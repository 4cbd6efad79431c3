"""Which addresses the service may contact. Nothing here touches the network."""

import contextlib
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from httpx2 import URL, InvalidURL

from relcast.remote.failures import PullError
from relcast.settings import Settings
from relcast.text import about_connections

_DEFAULT_PORTS = {"http": 80, "https": 443}
# Two clouds keep their machines' credentials outside the link-local ranges.
_METADATA_ADDRESSES = (ip_address("fd00:ec2::254"), ip_address("100.100.100.200"))
_NAT64 = ip_network("64:ff9b::/96")
# RFC 2606 keeps these for documents, so no tracker is there.
_RESERVED_NAMES = (".invalid", ".example", ".example.com", ".example.net", ".example.org")


def parse_address(text: str) -> URL:
    """The refusal does not quote the text, which may hold a password."""
    with contextlib.suppress(InvalidURL, ValueError):
        url = URL(text.strip().rstrip("/"))
        has_extras = url.userinfo or "?" in text or "#" in text
        if url.scheme in _DEFAULT_PORTS and url.host and 0 < get_port(url) < 2**16 and not has_extras:
            return url
    raise PullError(about_connections.ADDRESS_UNUSABLE())


def check_address(url: URL, settings: Settings) -> None:
    """Refuse what can be refused before a name is looked up."""
    host = format_host(url)
    if f".{url.host.rstrip('.')}".endswith(_RESERVED_NAMES):
        raise PullError(about_connections.ADDRESS_RESERVED(host=host))
    if _is_forbidden(url.host):
        raise PullError(about_connections.ADDRESS_FORBIDDEN(host=host))
    if settings.tracker_hosts.strip() and not is_listed(url, settings.tracker_hosts):
        raise PullError(about_connections.HOST_NOT_ALLOWED(host=host))
    if _needs_loopback(url, settings) and not is_loopback(url.host):
        raise PullError(about_connections.HTTPS_REQUIRED(host=host))


def check_resolved(url: URL, addresses: Iterable[str], settings: Settings) -> None:
    for address in addresses:
        if _is_forbidden(address):
            raise PullError(about_connections.ADDRESS_FORBIDDEN(host=format_host(url)))
        if _needs_loopback(url, settings) and not is_loopback(address):
            raise PullError(about_connections.HTTPS_REQUIRED(host=format_host(url)))


def is_listed(url: URL, hosts: str) -> bool:
    """`hosts` has names between commas, each with or without a port."""
    name = f"[{url.host}]" if ":" in url.host else url.host
    return any(each.strip().lower() in (name, f"{name}:{get_port(url)}") for each in hosts.split(","))


def is_loopback(host: str) -> bool:
    address = _parse_ip(host)
    return address.is_loopback if address else host == "localhost"


def is_same_origin(first: URL, second: URL) -> bool:
    return (first.scheme, first.raw_host, get_port(first)) == (second.scheme, second.raw_host, get_port(second))


def get_port(url: URL) -> int:
    return _DEFAULT_PORTS.get(url.scheme, 0) if url.port is None else url.port


def format_host(url: URL) -> str:
    return url.netloc.decode(errors="replace")[:100]


def _needs_loopback(url: URL, settings: Settings) -> bool:
    return url.scheme != "https" and not is_listed(url, settings.tracker_http_hosts)


def _is_forbidden(host: str) -> bool:
    if (address := _parse_ip(host)) is None:
        return False
    if isinstance(address, IPv6Address):
        translated = IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    return address.is_link_local or address.is_multicast or address.is_unspecified or address in _METADATA_ADDRESSES


def _parse_ip(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host.partition("%")[0])
    except ValueError:
        return None
