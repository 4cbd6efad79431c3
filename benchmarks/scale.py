"""What a large project costs its own callers, and everybody else."""

import hashlib
import hmac
import itertools
import json
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from benchmarks.harness import DATABASES, Running, new_database, print_table, running, timed

# Defects and releases.
SIZES = ((10_000, 30), (100_000, 300))
GAP = timedelta(weeks=2)
PROJECT = "/v1/projects/large"
REPEATS = 9
WRITES_A_SECOND = 5
# More writes than can be waiting at once, so that none is sent late.
SENDERS = 400


def list_releases(count: int, now: datetime) -> dict[str, datetime]:
    """The last ships in a week."""
    return {f"1.{number}": now + timedelta(weeks=1) - (count - 1 - number) * GAP for number in range(count)}


def write_export(defects: int, releases: dict[str, datetime], now: datetime) -> bytes:
    """Each release draws as many defects, over the months around its release day. One in ten is closed as Won't Do."""
    random, names = np.random.default_rng(0), list(releases)
    lines = ["Issue key,Issue Type,Created,Updated,Affects Version/s,Priority,Resolution,Component/s"]
    for number in range(defects):
        name = names[number * len(names) // defects]
        start = releases[name] - timedelta(weeks=8)
        # Those that would lie in the future start again from the beginning.
        created = f"{start + timedelta(weeks=random.gamma(3, 4)) % (now - start):%Y-%m-%d %H:%M:%S}"
        priority, resolution = ("Critical", "Major", "Minor")[number % 3], "Fixed" if number % 10 else "Won't Do"
        lines.append(f"APP-{number},Bug,{created},{created},{name},{priority},{resolution},part {number % 7}")
    return "\n".join(lines).encode()


class _Callers:
    def __init__(self, service: Running) -> None:
        self._service, self._numbers = service, itertools.count(1)
        for key in ("large", "other"):
            service.call("POST", "/v1/projects", {"key": key})
        self._secret = service.call("PUT", f"{PROJECT}/webhooks/github", {})["secret"].encode()

    def add_release(self) -> None:
        self._service.call("POST", f"{PROJECT}/releases", {"name": f"9.{next(self._numbers)}"})

    def deliver_webhook(self) -> None:
        issue = {
            "number": 10**6 + next(self._numbers),
            "created_at": datetime.now(UTC).isoformat(),
            "labels": [{"name": "bug"}],
            "milestone": {"title": "1.0"},
        }
        body = json.dumps({"action": "opened", "issue": issue}).encode()
        signature = "sha256=" + hmac.new(self._secret, body, hashlib.sha256).hexdigest()
        self._service.send("POST", f"{PROJECT}/webhooks/github", body, {"X-Hub-Signature-256": signature})

    def write_to_other_project(self) -> None:
        self._service.call("PATCH", "/v1/projects/other", {"name": f"Other {next(self._numbers)}"})

    def import_file(self, content: bytes) -> None:
        form = b'--mark\r\nContent-Disposition: form-data; name="file"; filename="x"\r\n\r\n%b\r\n--mark--\r\n'
        headers = {"Content-Type": "multipart/form-data; boundary=mark"}
        self._service.send("POST", f"{PROJECT}/imports", form % content, headers)

    def exclude_a_resolution(self) -> None:
        self._service.call("PATCH", PROJECT, {"counting_rules": {"excluded_resolutions": ["Won't Do"]}})


def _describe_waits(writes: list[Future[tuple[float, None]]]) -> str:
    seconds = [write.result()[0] for write in writes if not write.exception()]
    failed = f", and {len(writes) - len(seconds)} of {len(writes)} failed" if len(seconds) < len(writes) else ""
    return (f"{1000 * np.quantile(seconds, 0.99):,.0f}" if seconds else "none") + failed


def _write_during(title: str, change: Callable[[], None], callers: _Callers) -> dict[str, str]:
    """Writes are sent by the clock. Sent each after the last one's answer, a long stall would count only once."""
    others, webhooks = [], []
    with ThreadPoolExecutor(SENDERS) as senders:
        changing = senders.submit(timed, change)
        while not changing.done():
            others.append(senders.submit(timed, callers.write_to_other_project))
            webhooks.append(senders.submit(timed, callers.deliver_webhook))
            time.sleep(1 / WRITES_A_SECOND)
    return {
        title: f"{1000 * changing.result()[0]:,.0f}",
        f"{title}: another project's write, p99": _describe_waits(others),
        f"{title}: a webhook, p99": _describe_waits(webhooks),
    }


def _measure(service: Running, defects: int, release_count: int) -> dict[str, str]:
    now, callers = datetime.now(UTC), _Callers(service)
    releases = list_releases(release_count, now)
    for name, ships in releases.items():
        release = {"name": name, "released_at": ships.isoformat(), "targets": {"max_failures": 20, "within": 4}}
        service.call("POST", f"{PROJECT}/releases", release)
    send_export = partial(callers.import_file, write_export(defects, releases, now))
    changes = _write_during("The first import", send_export, callers)
    changes |= _write_during("The same import again", send_export, callers)

    newest = f"{PROJECT}/releases/{list(releases)[-1]}"
    # The page comes before the new releases, which would fill it with rows that cost nothing.
    calls: dict[str, Callable[[], object]] = {
        "Readiness": partial(service.send, "GET", f"{newest}/readiness"),
        "The project page": partial(service.send, "GET", "/projects/large"),
        "A report": partial(service.send, "GET", f"{newest}/report"),
        "A webhook": callers.deliver_webhook,
        "A new release that moves no defect": callers.add_release,
    }
    figures = {title: f"{1000 * timed(call, REPEATS)[0]:,.0f}" for title, call in calls.items()}
    return figures | changes | _write_during("A change of rules", callers.exclude_a_resolution, callers)


def at_two_sizes() -> None:
    """over HTTP, in ms; single calls are medians, and the change of rules takes out a tenth of the defects"""
    columns = {}
    for kind, (defects, releases) in itertools.product(DATABASES, SIZES):
        with new_database(kind) as url, running(url) as service:
            columns[f"{kind}, {defects:,} in {releases}"] = _measure(service, defects, releases)
    titles = next(iter(columns.values()))
    print_table(["Call", *columns], ([title, *(each[title] for each in columns.values())] for title in titles))
