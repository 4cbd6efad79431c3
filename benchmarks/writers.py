"""Small writes to the project `large` and to another, and how long they wait during a large change."""

import itertools
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np

from benchmarks.harness import Running, make_delivery, timed

PROJECT = "/v1/projects/large"
WRITES_A_SECOND = 5
# More writes than can be waiting at once, so that none is sent late.
SENDERS = 400


class Writers:
    def __init__(self, service: Running) -> None:
        self.service, self._numbers = service, itertools.count(1)
        for key in ("large", "other"):
            service.call("POST", "/v1/projects", {"key": key})
        self._secret = service.call("PUT", f"{PROJECT}/webhooks/github", {})["secret"]

    def add_release(self) -> None:
        self.service.call("POST", f"{PROJECT}/releases", {"name": f"9.{next(self._numbers)}"})

    def deliver_webhook(self, milestone: dict[str, object] | None = None) -> None:
        present = datetime.now(UTC).isoformat()
        issue = {
            "number": 10**6 + next(self._numbers),
            "created_at": present,
            "updated_at": present,
            "labels": [{"name": "bug"}],
            "milestone": milestone or {"title": "1.0"},
        }
        self.service.send("POST", f"{PROJECT}/webhooks/github", *make_delivery(self._secret, issue))

    def write_to_other_project(self) -> None:
        self.service.call("PATCH", "/v1/projects/other", {"name": f"Other {next(self._numbers)}"})

    def write_during(self, title: str, change: Callable[[], object]) -> dict[str, str]:
        """Writes are sent by the clock. Sent each after the last one's answer, a long stall would count only once."""
        others, webhooks = [], []
        with ThreadPoolExecutor(SENDERS) as senders:
            changing = senders.submit(timed, change)
            while not changing.done():
                others.append(senders.submit(timed, self.write_to_other_project))
                webhooks.append(senders.submit(timed, self.deliver_webhook))
                time.sleep(1 / WRITES_A_SECOND)
        return {
            title: f"{1000 * changing.result()[0]:,.0f}",
            f"{title}: another project's write, p99": _describe_waits(others),
            f"{title}: a webhook, p99": _describe_waits(webhooks),
        }


def _describe_waits(writes: list[Future[tuple[float, None]]]) -> str:
    seconds = [write.result()[0] for write in writes if not write.exception()]
    failed = f", and {len(writes) - len(seconds)} of {len(writes)} failed" if len(seconds) < len(writes) else ""
    return (f"{1000 * np.quantile(seconds, 0.99):,.0f}" if seconds else "none") + failed
