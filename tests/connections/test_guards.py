"""The guards on requests. Even with every guard broken, these tests could reach only their own loopback servers."""

import contextlib
import gzip
import itertools
import select
import socket
import socketserver
import ssl
import stat
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpcore2
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import ValidationError

from relcast.errors import ConflictError
from relcast.remote.addresses import check_address, parse_address
from relcast.remote.failures import PullError
from relcast.remote.pacing import PacedClient, Patience
from relcast.remote.sockets import Network
from relcast.remote.transport import Transport
from relcast.services import tokens
from relcast.settings import Settings
from relcast.trackers.pulling import SOURCES
from tests.support.loopback import Answer, LoopbackServer
from tests.support.stand_ins import GitHub

SECRET = {"Authorization": "Bearer the-token"}


class OnlyLoopback(httpcore2.SyncBackend):
    """Notes every address asked for, and opens sockets only to the servers of the test."""

    def __init__(self, *servers):
        self.asked, self._allowed = [], {("127.0.0.1", server.port) for server in servers}

    def connect_tcp(self, host, port, *arguments):
        self.asked.append((host, port))
        if (host, port) not in self._allowed:
            raise httpcore2.ConnectError("not a server of this test")
        return super().connect_tcp(host, port, *arguments)


def open_transport(url, *servers, resolve=lambda host, port: ["127.0.0.1"], monotonic=lambda: 0, **settings):
    network = Network(resolve, OnlyLoopback(*servers), monotonic)
    transport = Transport(parse_address(url), SECRET, Settings(**settings), network)
    transport.asked = network.backend.asked
    return transport


@contextlib.contextmanager
def refused(code):
    with pytest.raises(PullError) as raised:
        yield
    assert raised.value.reason.code == code
    assert "the-token" not in str(raised.value)


@pytest.mark.parametrize(
    ("address", "code"),
    [
        *((text, "tracker_address_unusable") for text in ("", "host", "file:///x", "https://", "https://h:0")),
        *(
            (text, "tracker_address_unusable")
            for text in ("https://u:the-token@h", "https://h?the-token", "https://h#")
        ),
        ("https://tracker.invalid", "tracker_address_reserved"),
        ("https://jira.example.com.", "tracker_address_reserved"),
        ("http://tracker.test", "tracker_needs_https"),
        ("http://10.0.0.5", "tracker_needs_https"),
        ("http://localhost.tracker.test", "tracker_needs_https"),
        *(
            (f"https://{host}", "tracker_address_forbidden")
            for host in (
                "169.254.7.7",
                "[fe80::1]",
                "[::ffff:169.254.7.7]",
                "[64:ff9b::a9fe:707]",
                "[2002:a9fe:707::]",
                "[fd00:ec2::254]",
                "0.0.0.0",
                "224.0.0.1",
            )
        ),
    ],
)
def test_an_address_is_refused_before_any_look_up(address, code):
    with refused(code):
        check_address(parse_address(address), Settings())


def test_the_operator_decides_on_plain_http_and_on_the_hosts():
    for address in ("https://10.0.0.5", "http://localhost:3000", "http://[::1]", "https://tracker.test/jira/"):
        check_address(parse_address(address), Settings())
    settings = Settings(tracker_http_hosts="Old.test, 169.254.7.7", tracker_hosts="old.test,new.test:8443,169.254.7.7")
    for address in ("http://old.test:81", "https://new.test:8443"):
        check_address(parse_address(address), settings)
    for address, code in (
        ("http://new.test:8443", "tracker_needs_https"),
        ("https://new.test", "tracker_host_not_allowed"),
        ("http://169.254.7.7", "tracker_address_forbidden"),
    ):
        with refused(code):
            check_address(parse_address(address), settings)


@pytest.mark.parametrize(
    ("given", "api"),
    [
        ("https://github.com/", "https://api.github.com"),
        ("https://api.github.com", "https://api.github.com"),
        ("https://acme.ghe.com", "https://api.acme.ghe.com"),
        ("https://github.com.test", "https://github.com.test/api/v3"),
        ("https://git.test/api/v3", "https://git.test/api/v3"),
    ],
)
def test_githubs_api_is_found_from_its_address(given, api):
    assert str(SOURCES["github"].find_api(parse_address(given))).rstrip("/") == api


@pytest.mark.parametrize(
    ("url", "answer", "proxy", "code"),
    [
        ("https://tracker.test", ["10.0.0.5", "169.254.7.7"], "", "tracker_address_forbidden"),
        ("https://tracker.test", ["fe80::1%eth0"], "http://proxy.test", "tracker_address_forbidden"),
        ("http://localhost", ["10.0.0.5"], "", "tracker_needs_https"),
    ],
)
def test_a_name_that_leads_to_a_refused_address_opens_no_socket(url, answer, proxy, code):
    transport = open_transport(
        url, resolve=lambda host, port: ["127.0.0.1"] if host == "proxy.test" else answer, tracker_proxy=proxy
    )
    with refused(code):
        transport.get("/")
    assert transport.asked == []


def test_the_socket_goes_to_the_address_that_was_checked_and_each_new_one_is_checked(serve):
    server, answers = (
        serve(LoopbackServer(lambda _: Answer({}, 200, {"Connection": "close"}))),
        ["169.254.7.7", "127.0.0.1"],
    )
    transport = open_transport(
        f"http://tracker.test:{server.port}",
        server,
        resolve=lambda *_: [answers.pop()],
        tracker_http_hosts="tracker.test",
    )
    assert transport.get("/").status == 200
    with refused("tracker_address_forbidden"):
        transport.get("/")
    assert transport.asked == [("127.0.0.1", server.port)]


def test_a_redirect_is_followed_only_on_the_configured_host(serve):
    elsewhere = serve(LoopbackServer(lambda request: Answer("elsewhere")))
    home = serve(LoopbackServer())
    targets = {
        "/moved": "/here",
        "/port": elsewhere.url,
        "/bare": f"//{elsewhere.host}/",
        "/user": f"http://{home.host}@{elsewhere.host}/",
        "/name": f"http://localhost:{home.port}/here",
        "/scheme": f"https://{home.host}/here",
        "/broken": "http://[",
        "/circle": "/circle",
    }
    home.answer = lambda request: (
        Answer(b"", 302, {"Location": targets[request.path]}) if request.path in targets else Answer("home")
    )
    transport = open_transport(home.url, home, elsewhere)
    assert transport.get("/moved").content == b'"home"'
    assert home.requests[-1].headers["Authorization"] == SECRET["Authorization"]
    for path in list(targets)[1:]:
        with refused("tracker_redirects"):
            transport.get(path)
    assert elsewhere.requests == []


def test_a_link_to_another_host_lends_only_its_query(bench, serve, clock):
    tracker, elsewhere = serve(GitHub(clock.now)), serve(GitHub())
    tracker.fill(25, timedelta(0))
    address, tracker.url, tracker.page_cap = tracker.url, elsewhere.url, 10
    bench.load(tracker, url=address)
    assert (len(bench.issues), elsewhere.requests) == (25, [])


@pytest.mark.parametrize(
    "answer", [Answer(b" " * 100_001), Answer(gzip.compress(b" " * 10**7), 200, {"Content-Encoding": "gzip"})]
)
def test_a_reply_is_bounded_in_size_even_when_packed(serve, answer):
    small = Answer(gzip.compress(b"[]"), 200, {"Content-Encoding": "gzip"})
    server = serve(LoopbackServer(lambda request: small if request.path == "/small" else answer))
    transport = open_transport(server.url, server, tracker_reply_bytes=100_000)
    with refused("tracker_reply_too_large"):
        transport.get("/")
    assert transport.get("/small").content == b"[]"


def test_a_reply_is_bounded_in_time_even_when_each_read_is_prompt(serve):
    """By this clock each read takes a second, and the body takes more than thirty reads."""
    server = serve(LoopbackServer(lambda request: Answer(b"[]" if request.path == "/small" else b" " * 5_000_000)))
    transport = open_transport(server.url, server, monotonic=itertools.count().__next__)
    with refused("tracker_too_slow"):
        transport.get("/")
    assert transport.get("/small").status == 200


@pytest.fixture
def secure(serve, tmp_path):
    """A server for the name tracker.test, with the file of the private authority that vouches for it."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=tracker.test")
    present, day = datetime.now(UTC), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, present - day, present + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("tracker.test")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (tmp_path / "ca.pem").write_bytes(certificate.public_bytes(pem))
    (tmp_path / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")
    return serve(LoopbackServer(lambda request: Answer("secure"), context)), tmp_path / "ca.pem"


def test_a_private_authority_is_trusted_only_when_set_and_only_for_its_name(secure, tmp_path):
    server, authority = secure
    with refused("tracker_certificate_refused"):
        open_transport(f"https://tracker.test:{server.port}", server).get("/")
    with refused("tracker_certificate_refused"):
        open_transport(f"https://other.test:{server.port}", server, tracker_ca_file=authority).get("/")
    with refused("tracker_authority_unreadable"):
        open_transport(server.url, server, tracker_ca_file=tmp_path / "missing.pem")
    assert server.requests == []
    assert (
        open_transport(f"https://tracker.test:{server.port}", server, tracker_ca_file=authority).get("/").status == 200
    )


@contextlib.contextmanager
def tunnel_to(server):
    """A proxy that joins every caller to one server, whatever host they ask for."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            proxy.seen += self.request.recv(65_536)
            self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            with socket.create_connection(("127.0.0.1", server.port)) as onward:
                while data := (ready := select.select([self.request, onward], [], [])[0][0]).recv(65_536):
                    proxy.seen += data
                    (onward if ready is self.request else self.request).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as proxy:
        proxy.seen, proxy.port, proxy.daemon_threads = b"", proxy.server_address[1], True
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()


def test_a_proxy_carries_the_request_and_cannot_read_the_token(secure):
    server, authority = secure
    with tunnel_to(server) as proxy:
        settings = {"tracker_ca_file": authority, "tracker_proxy": f"http://user:word@127.0.0.1:{proxy.port}"}
        transport = open_transport("https://tracker.test", proxy, **settings)
        assert transport.get("/").content == b'"secure"'
        transport.close()
        assert proxy.seen.startswith(b"CONNECT tracker.test:443 ")
        assert (b"Basic dXNlcjp3b3Jk" in proxy.seen, b"the-token" in proxy.seen) == (True, False)
        assert "Proxy-Authorization" not in server.requests[0].headers
        direct = open_transport(
            f"https://tracker.test:{server.port}", server, tracker_direct_hosts="tracker.test", **settings
        )
        assert direct.get("/").status == 200


def test_each_way_of_asking_for_a_pause_is_obeyed(serve, clock):
    def in_seconds(seconds):
        return clock.now() + timedelta(seconds=seconds)

    answers = iter(
        [
            lambda: Answer({}, 429, {"Retry-After": format_datetime(in_seconds(11), usegmt=True)}),
            lambda: Answer({}, 429, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": in_seconds(12).isoformat()}),
            lambda: Answer({"message": "You have exceeded a secondary rate limit."}, 403),
            lambda: Answer({}, 200, {"RateLimit-Remaining": 0, "RateLimit-Reset": int(in_seconds(13).timestamp())}),
            lambda: Answer({}, 503, {"Retry-After": 14}),
            lambda: Answer({"message": "Forbidden"}, 403),
        ]
    )
    server = serve(LoopbackServer(lambda request: next(answers)()))
    client = PacedClient(open_transport(server.url, server), Patience(sleep=clock.sleep, now=clock.now))
    assert [client.get("/").status for _ in range(2)] == [200, 403]
    assert clock.pauses == [11, 12, 60, 13, 14]


def test_the_key_is_made_on_first_use_for_its_owner_alone_and_can_become_a_setting(sqlite, tmp_path):
    settings, path = Settings(database_url=sqlite), tmp_path / "relcast.db.key"
    with refused("token_unreadable"):
        tokens.decrypt_token(settings, "A" * 60, "address")
    assert not path.exists()
    first, second = (tokens.encrypt_token(settings, "the-token", "address") for _ in range(2))
    assert (first != second, stat.S_IMODE(path.stat().st_mode)) == (True, 0o600)
    assert tokens.decrypt_token(Settings(secret_key=path.read_text()), first, "address") == "the-token"
    with refused("token_unreadable"):
        tokens.decrypt_token(Settings(secret_key="another" * 5), first, "address")
    path.write_text("")
    with pytest.raises(ConflictError, match="holds no key"):
        tokens.encrypt_token(settings, "the-token", "address")


@pytest.mark.parametrize("setting", [{"secret_key": "short"}, {"tracker_proxy": "proxy.test:3128"}])
def test_a_weak_key_or_a_malformed_proxy_is_refused(setting):
    with pytest.raises(ValidationError):
        Settings(**setting)
