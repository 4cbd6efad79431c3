"""An HTTP server on loopback, whose answers a test decides."""

import contextlib
import json
import threading
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    path: str
    query: dict
    headers: Message


@dataclass
class Answer:
    """`body` is sent as JSON, unless it is bytes."""

    body: object
    status: int = 200
    headers: dict = field(default_factory=dict)


class LoopbackServer:
    def __init__(self, answer=None, tls=None):
        self.requests, self.closing = [], threading.Event()
        if answer:
            self.answer = answer
        owner = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

            def do_GET(self):
                parts = urlsplit(self.path)
                owner.requests.append(request := Request(parts.path, dict(parse_qsl(parts.query)), self.headers))
                answer = owner.answer(request)
                content = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
                with contextlib.suppress(OSError):
                    self.send_response_only(answer.status)
                    for name, value in ({"Content-Length": len(content)} | answer.headers).items():
                        self.send_header(name, str(value))
                    self.end_headers()
                    self.wfile.write(content)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.host = f"127.0.0.1:{self.port}"
        self.url = f"{'https' if tls else 'http'}://{self.host}"

    def hang(self, request=None):
        self.closing.wait()
        return Answer({}, 503)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()
