"""How time and memory grow with the input."""

import json
import threading
import tracemalloc
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from benchmarks.harness import DATABASES, MEGABYTE, new_database, print_table, running, timed
from relcast.analysis.analyse import analyse
from relcast.schemas.analysis import AnalysisRequest

ISSUES = 50_000


def _analysed(body: str) -> str:
    return analyse(AnalysisRequest.model_validate_json(body)).model_dump_json()


def with_the_data() -> None:
    """the default analysis of simulated failure times, from JSON to JSON, in process"""
    rows = []
    for failures in (1_000, 10_000, 100_000):
        times = np.sort(np.random.default_rng(0).gamma(1.5, 20, 2 * failures))[:failures]
        action = partial(_analysed, json.dumps({"data": {"kind": "times", "failure_times": times.tolist()}}))
        seconds = timed(action, 3)[0]
        tracemalloc.start()
        action()
        rows.append([f"{failures:,}", f"{1000 * seconds:,.0f}", f"{tracemalloc.get_traced_memory()[1] / MEGABYTE:.1f}"])
        tracemalloc.stop()
    print_table(("Failures", "Time, ms", "Peak memory, MB"), rows)


def _jira_export() -> bytes:
    random, start = np.random.default_rng(0), datetime(2020, 1, 1, tzinfo=UTC)
    header = "Summary,Issue key,Issue id,Issue Type,Status,Priority,Resolution,Created,Updated,Affects Version/s,"
    lines = [header + "Affects Version/s,Component/s,Labels,Description" + ",Custom field (Unused)" * 40]
    for number in range(ISSUES):
        created = f"{start + timedelta(minutes=50 * number):%d/%b/%y %I:%M %p}"
        kind, resolution = random.choice(["Bug", "Bug", "Story"]), random.choice(["Fixed", "Fixed", "", "Duplicate"])
        lines.append(
            "Something fails in case "
            f"{number},APP-{number},{10_000 + number},{kind},Closed,Major,{resolution},{created},{created},"
            f'{1 + number // 2_500}.0,,part {number % 9},triaged,"Step one, {number}.\n{"Then another. " * 18}"'
            + ","
            * 40
        )
    return "\r\n".join(lines).encode()


def large_import() -> None:
    """a Jira export of 50,000 issues into an empty project, and again; memory is that of all the service's processes"""
    export = _jira_export()
    rows = []
    for kind in DATABASES:
        with new_database(kind) as url, running(url) as service:
            service.call("POST", "/v1/projects", {"key": "large"})
            samples, done = [service.megabytes()], threading.Event()

            def sample(samples: list[float] = samples, done: threading.Event = done) -> None:
                while not done.wait(0.1):
                    samples.append(service.megabytes())

            sampler = threading.Thread(target=sample)
            sampler.start()
            send = partial(service.upload, "/v1/projects/large/imports", export)
            (first, answer), (second, _) = timed(send), timed(send)
            done.set()
            sampler.join()
            stored = json.loads(answer)["defects"]["created"]
            rows.append(
                [
                    kind,
                    f"{len(export) / MEGABYTE:.0f}",
                    f"{stored:,}",
                    f"{first:.1f}",
                    f"{second:.1f}",
                    f"{max(samples):.0f}",
                ]
            )
    print_table(("Database", "File, MB", "Stored", "First, s", "Again, s", "Peak memory, MB"), rows)
