"""Two API processes and two workers on one database, each started again when it is killed."""

import contextlib
import random
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.harness import Running, running

COMMANDS = {"API": ("serve", "--no-worker"), "worker": ("worker",)}
# At this rate of kills a sound job may well be hit four times, which is as often as the default allows.
SETTINGS = {"analysis_processes": 1, "job_processes": 1, "job_attempts": 100, "drain_seconds": 1}


class Member:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.up: Running | None = None
        self.must_end = threading.Event()

    def keep_running(self, url: str, is_over: threading.Event) -> None:
        while not is_over.is_set():
            with running(url, *COMMANDS[self.kind], **SETTINGS) as self.up:
                while not (self.must_end.wait(0.1) or is_over.is_set()):
                    pass
            self.must_end.clear()

    def kill(self) -> None:
        assert self.up is not None
        process, self.up = self.up.family[0], None
        process.kill()
        self.must_end.set()


class Cluster:
    def __init__(self) -> None:
        self.members = [Member(kind) for kind in COMMANDS for _ in range(2)]

    def list_ports(self) -> list[int]:
        return [up.port for member in self.members if (up := member.up) and member.kind == "API"]

    def kill_one(self, chance: random.Random) -> str | None:
        """Says which kind it killed. One API process and one worker are always left, so that the load goes on."""
        up = [member for member in self.members if member.up]
        spare = [kind for kind in COMMANDS if sum(member.kind == kind for member in up) > 1]
        kind = chance.choice([*spare, "pool"])
        if kind != "pool":
            chance.choice([member for member in up if member.kind == kind]).kill()
            return kind
        with contextlib.suppress(psutil.NoSuchProcess):
            # Pool processes are the fork server's children.
            if pool := [each for child in chance.choice(up).up.family[0].children() for each in child.children()]:
                chance.choice(pool).kill()
                return kind
        return None


@contextlib.contextmanager
def start_cluster(url: str) -> Iterator[Cluster]:
    cluster, is_over = Cluster(), threading.Event()
    with ThreadPoolExecutor(len(cluster.members)) as threads:
        keepers = [threads.submit(member.keep_running, url, is_over) for member in cluster.members]
        try:
            while not all(member.up for member in cluster.members):
                for keeper in filter(lambda each: each.done(), keepers):
                    keeper.result()
                time.sleep(0.1)
            yield cluster
        finally:
            is_over.set()
    for keeper in keepers:
        keeper.result()
