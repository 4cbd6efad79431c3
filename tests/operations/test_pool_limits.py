"""A pool keeps a task to its time limit, wherever its process stops."""

import os
import signal

import pytest

from relcast.jobs.pool import Pool
from relcast.jobs.processes import TimeLimitError

pytestmark = pytest.mark.slow


@pytest.fixture
def pool():
    made = Pool(1)
    made.start()
    yield made
    made.close()


@pytest.mark.parametrize("size", [1, 20_000_000], ids=["awaiting the answer", "in the middle of the task's message"])
def test_a_frozen_process_is_killed_at_the_limit_and_replaced(pool, size):
    frozen = pool.run(os.getpid)
    os.kill(frozen, signal.SIGSTOP)
    with pytest.raises(TimeLimitError):
        pool.compute(0.2, len, bytes(size), is_wanted=lambda: True)
    assert pool.run(os.getpid) != frozen
