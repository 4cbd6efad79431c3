"""Requests one after another, with retries, and with the pauses that the other end asks for."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from relcast.remote.failures import PullError
from relcast.remote.transport import Reply, Transport
from relcast.text import about_connections

# GitHub asks for this where a refusal names no time.
DEFAULT_WAIT = timedelta(minutes=1)
# No tracker's quota takes longer to refill, so a later time is a mistake.
LONGEST_WAIT = timedelta(days=1)


def _read_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Patience:
    tries: int = 4
    # A longer wait ends the work, which then holds no worker until it is taken up again.
    longest_pause: timedelta = timedelta(seconds=65)
    sleep: Callable[[float], None] = time.sleep
    now: Callable[[], datetime] = _read_clock


# For a caller who waits for the answer.
NO_PATIENCE = Patience(tries=1, longest_pause=timedelta(0))


class PacedClient:
    def __init__(self, transport: Transport, patience: Patience) -> None:
        self.host = transport.host
        self._transport, self._patience = transport, patience
        self._quiet_until: datetime | None = None
        self._clock_lag = timedelta(0)

    def read_remote_clock(self) -> datetime:
        """The present by the other end's clock, or by this machine's if that is earlier."""
        return self._patience.now() - self._clock_lag

    def get(self, path: str, query: str = "") -> Reply:
        tries = 0
        while True:
            self._wait_for_turn()
            tries += 1
            try:
                return self._try_once(path, query)
            except PullError as failure:
                if not failure.is_passing or tries >= self._patience.tries:
                    raise
            if self._quiet_until is None:
                self._patience.sleep(2.0 ** (tries - 1))

    def _wait_for_turn(self) -> None:
        if self._quiet_until and (pause := self._quiet_until - self._patience.now()) > timedelta(0):
            if pause > self._patience.longest_pause:
                raise self._describe_limit()
            self._patience.sleep(pause.total_seconds())
        self._quiet_until = None

    def _try_once(self, path: str, query: str) -> Reply:
        reply, present = self._transport.get(path, query), self._patience.now()
        remote_present = _parse_moment(reply.headers.get("date", "")) or present
        self._clock_lag = max(present - remote_present, timedelta(0))
        wait = _find_asked_wait(reply, remote_present)
        is_limited = reply.status == 429 or (
            reply.status == 403 and (wait is not None or b"rate limit" in reply.content[:1000].lower())
        )
        if is_limited or wait is not None:
            wait = DEFAULT_WAIT if wait is None else wait
            self._quiet_until = present + min(max(wait, timedelta(seconds=1)), LONGEST_WAIT)
        if is_limited:
            raise self._describe_limit()
        if reply.status >= 500 or reply.status == 408:
            reason = about_connections.UNAVAILABLE(host=self.host, status=reply.status)
            raise PullError(reason, is_passing=True, retry_at=self._quiet_until)
        return reply

    def _describe_limit(self) -> PullError:
        reason = about_connections.RATE_LIMITED(host=self.host, until=self._quiet_until)
        return PullError(reason, None, is_passing=True, retry_at=self._quiet_until)


def _find_asked_wait(reply: Reply, remote_present: datetime) -> timedelta | None:
    """A success may ask for one too, by saying that no request is left."""
    retry_after = reply.headers.get("retry-after", "").strip()
    if retry_after.isdecimal():
        return timedelta(seconds=int(retry_after[:9]))
    moment = _parse_moment(retry_after)
    for prefix in ("x-ratelimit", "ratelimit"):
        if moment is None and reply.headers.get(f"{prefix}-remaining") == "0":
            moment = _parse_moment(reply.headers.get(f"{prefix}-reset", ""))
    return moment - remote_present if moment else None


def _parse_moment(text: str) -> datetime | None:
    """Seconds since 1970, ISO 8601, or HTTP's own form."""
    readers: tuple[Callable[[str], datetime], ...] = (
        lambda seconds: datetime.fromtimestamp(int(seconds), UTC),
        datetime.fromisoformat,
        parsedate_to_datetime,
    )
    for read in readers:
        with contextlib.suppress(ValueError, OverflowError, OSError):
            moment = read(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC)
    return None
