"""A proxy on loopback that spoils the first answers of a test's own service, and passes the rest on."""

import contextlib
import json
import threading
from collections import deque
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx2


@dataclass
class Reply:
    status: int
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    # Bytes that are announced and never sent.
    withheld: int = 0


# A fault is given a function that asks the service. It returns the reply, or None to hang up.
def pass_on(ask):
    return ask()


def drop_request(ask):
    return None


def drop_answer(ask):
    ask()


def cut_answer(ask):
    reply = ask()
    return Reply(reply.status, reply.body[:-5], reply.headers, withheld=5)


def time_out_at_gateway(ask):
    ask()
    return Reply(504, b"<h1>Gateway Time-out</h1>")


def answer_with(status, body=b"", **headers):
    return lambda ask: Reply(status, body, {name.replace("_", "-"): value for name, value in headers.items()})


def refuse_with(status, detail, **headers):
    document = {"title": "Refused", "status": status, "detail": detail, "request_id": "abc123"}
    return answer_with(status, json.dumps(document).encode(), content_type="application/problem+json", **headers)


def rewrite_answer(change):
    def rewrite(ask):
        reply = ask()
        return Reply(reply.status, json.dumps(change(json.loads(reply.body))).encode(), reply.headers)

    return rewrite


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        proxy, body = self.server, self.rfile.read(int(self.headers.get("content-length", 0)))
        proxy.requests.append(self)

        def ask():
            headers = {name: value for name, value in self.headers.items() if name.lower() != "host"}
            answer = proxy.upstream.request(self.command, self.path, content=body, headers=headers)
            return Reply(answer.status_code, answer.content, {"content-type": answer.headers.get("content-type", "")})

        reply = (proxy.faults.popleft() if proxy.faults else pass_on)(ask)
        if reply:
            # A client that has timed out is gone by now.
            with contextlib.suppress(ConnectionError):
                self.send_response(reply.status)
                for name, value in (reply.headers | {"content-length": len(reply.body) + reply.withheld}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.body)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = relay  # noqa: N815

    def log_message(self, *arguments):
        pass


class Proxy(ThreadingHTTPServer):
    def __init__(self, upstream, faults):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.upstream = httpx2.Client(base_url=upstream, timeout=90, trust_env=False)
        self.faults, self.requests = deque(faults), []
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()
        self.upstream.close()
