"""What a large project costs its own callers, and everybody else."""

import argparse
import hashlib
import hmac
import itertools
import json
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from benchmarks.harness import DATABASES, Running, new_database, print_table, running, timed

# Defects and releases.
SIZES = ((10_000, 30), (100_000, 300))
GAP = timedelta(weeks=2)
PROJECT = "/v1/projects/large"
LAYERS = {f"part {number}": ("front", "back")[number % 2] for number in range(7)}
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
        self._titles = itertools.chain(["1.1"], (f"8.{number}" for number in itertools.count()))
        for key in ("large", "other"):
            service.call("POST", "/v1/projects", {"key": key})
        self._secret = service.call("PUT", f"{PROJECT}/webhooks/github", {})["secret"].encode()

    def add_release(self) -> None:
        self._service.call("POST", f"{PROJECT}/releases", {"name": f"9.{next(self._numbers)}"})

    def rename_version(self) -> None:
        """Each call gives one milestone, which began as release 1.1, another title."""
        self.deliver_webhook({"id": 1, "number": 1, "title": next(self._titles)})

    def deliver_webhook(self, milestone: dict[str, object] | None = None) -> None:
        issue = {
            "number": 10**6 + next(self._numbers),
            "created_at": datetime.now(UTC).isoformat(),
            "labels": [{"name": "bug"}],
            "milestone": milestone or {"title": "1.0"},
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

    def change_rules(self) -> None:
        """It folds versions, takes out a tenth of the defects, and gives every one another layer."""
        rules = {"fold_versions": True, "excluded_resolutions": ["Won't Do"], "layers": LAYERS}
        self._service.call("PATCH", PROJECT, {"counting_rules": rules})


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


def _time_calls(calls: dict[str, Callable[[], object]]) -> dict[str, str]:
    return {title: f"{1000 * timed(call, REPEATS)[0]:,.0f}" for title, call in calls.items()}


def _measure(service: Running, defects: int, release_count: int, *, only_reads: bool) -> dict[str, str]:
    now, callers = datetime.now(UTC), _Callers(service)
    releases = list_releases(release_count, now)
    for name, ships in releases.items():
        release = {"name": name, "released_at": ships.isoformat(), "targets": {"max_failures": 20, "within": 4}}
        service.call("POST", f"{PROJECT}/releases", release)
    send_export = partial(callers.import_file, write_export(defects, releases, now))
    first_import = _write_during("The first import", send_export, callers)

    newest = f"{PROJECT}/releases/{list(releases)[-1]}"
    paths = {
        "Readiness": f"{newest}/readiness",
        "The track record": f"{PROJECT}/track-record",
        "The project page": "/projects/large",
        "A report": f"{newest}/report",
    }
    # These come before the new releases, which would fill the page with rows that cost nothing.
    figures = _time_calls({title: partial(service.send, "GET", path) for title, path in paths.items()})
    if only_reads:
        return figures
    figures |= _time_calls(
        {"A webhook": callers.deliver_webhook, "A new release that moves no defect": callers.add_release}
    )
    later = _write_during("The same import again", send_export, callers)
    later |= _write_during("A change of rules", callers.change_rules, callers)
    return figures | _time_calls({"A webhook that renames a version": callers.rename_version}) | first_import | later


def at_two_sizes(databases: Sequence[str] = DATABASES, *, only_reads: bool = False) -> None:
    """over HTTP, in ms; single calls are medians"""
    columns = {}
    for kind, (defects, releases) in itertools.product(databases, SIZES):
        with new_database(kind) as url, running(url) as service:
            columns[f"{kind}, {defects:,} in {releases}"] = _measure(service, defects, releases, only_reads=only_reads)
    titles = next(iter(columns.values()))
    print_table(["Call", *columns], ([title, *(each[title] for each in columns.values())] for title in titles))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    parser.add_argument("--only-reads", action="store_true", help="After the import, time only the reads.")
    parser.add_argument("--database", choices=DATABASES, action="append")
    options = parser.parse_args()
    at_two_sizes(options.database or DATABASES, only_reads=options.only_reads)
