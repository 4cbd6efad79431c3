"""One call to a service over HTTP: the key, the retries, and an answer that is not a success as an error."""

import ipaddress
import json
import random
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic, sleep
from typing import Any

import httpx2

from relcast import errors

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.5, 8.0
# Well under a call's usual time, so that a connection that hangs leaves room for another try.
CONNECT_SECONDS = 10.0
_UNAVAILABLE = (502, 503, 504)
_NEVER_SENT = (httpx2.ConnectError, httpx2.ConnectTimeout, httpx2.PoolTimeout)
# A proxy means the same by these as the service does.
_ERROR_OF_ANY_ANSWER = {
    401: errors.UnidentifiedError,
    403: errors.ForbiddenError,
    413: errors.TooLargeError,
    429: errors.BusyError,
}
# A 404 from anything but the service says that the address is wrong, not that a project is missing.
_ERROR_OF_PROBLEM = {404: errors.NotFoundError, 409: errors.ConflictError, 422: errors.InputError}


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    content: bytes

    def read_problem(self) -> dict[str, Any]:
        """The problem document, or nothing if the answer is not one."""
        try:
            document = json.loads(self.content)
        except (ValueError, RecursionError):
            return {}
        is_problem = self.headers.get("content-type", "").startswith("application/problem+json")
        return document if is_problem and isinstance(document, dict) and "detail" in document else {}


class GoneOnRetryError(errors.NotFoundError):
    """Not found after a try whose answer was lost, so that try may be what deleted or renamed it."""


class Transport:
    def __init__(self, url: str, key: str, timeout: float, tries: int) -> None:
        address = _parse_url(url)
        self.url, self.timeout, self._tries = str(address).rstrip("/"), timeout, tries
        self._key = _clean_key(key)
        self._http = httpx2.Client(
            headers={"Authorization": f"Bearer {self._key}"} if self._key else {},
            # Following one would hand the key, or the data, to an address that the caller never named.
            follow_redirects=False,
            # A proxy from the environment cannot reach this machine's loopback, and should not see the key.
            mounts={f"all://{address.netloc.decode()}": None} if _is_loopback(address.host) else None,
        )

    def close(self) -> None:
        self._http.close()

    def hide_key(self, text: str) -> str:
        """For text from the other end, which may quote the request's headers."""
        return text.replace(self._key, "[key]") if self._key else text

    def send(self, method: str, path: str, *, idempotency_key: str | None = None, **parts: Any) -> Answer:
        """Returns a success or raises. `parts` are httpx's `params`, `json`, `data` and `files`.

        Every call may be repeated: the service answers a POST with a known Idempotency-Key as it did the first time,
        and the other methods leave the same state however often they arrive.
        """
        request = self._build_request(method, path, idempotency_key, parts)
        deadline, may_have_acted, tries = monotonic() + self.timeout, False, 0
        while True:
            tries += 1
            pause = _choose_pause(tries)
            try:
                answer = self._exchange(request, deadline)
            except httpx2.RequestError as error:
                may_have_acted |= not isinstance(error, _NEVER_SENT)
                cause = self.hide_key(str(error) or type(error).__name__)
                message = f"{self.url} gave no answer ({cause}); check the address, and that the service is running."
                failure: errors.RelcastError = errors.UnreachableError(message)
            else:
                if 200 <= answer.status < 300:
                    return answer
                failure = self._to_error(answer)
                if may_have_acted and isinstance(failure, errors.NotFoundError):
                    raise GoneOnRetryError(failure.message, failure.field)
                if answer.status not in (429, *_UNAVAILABLE):
                    raise failure
                may_have_acted |= answer.status in _UNAVAILABLE
                pause = max(pause, _read_retry_after(answer))
            if tries >= self._tries or monotonic() + pause >= deadline:
                doubt = " The request may have taken effect." if may_have_acted and method != "GET" else ""
                raise type(failure)(f"{failure} Gave up after {tries} {'try' if tries == 1 else 'tries'}.{doubt}")
            sleep(pause)

    def _build_request(
        self, method: str, path: str, idempotency_key: str | None, parts: Mapping[str, Any]
    ) -> httpx2.Request:
        if self._http.is_closed:
            raise errors.InputError("This client is closed; make a new one.")
        if idempotency_key is not None and not _fits_in_a_header(idempotency_key):
            raise errors.InputError("idempotency_key must be printable ASCII with no spaces.", "idempotency_key")
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex} if method == "POST" else {}
        try:
            request = self._http.build_request(method, self.url + path, headers=headers, **parts)
            # Held in memory, so that every try sends the same bytes.
            request.read()
        except (UnicodeError, httpx2.InvalidURL):
            raise errors.InputError("An argument is too long, or is not valid Unicode text; correct it.") from None
        return request

    def _exchange(self, request: httpx2.Request, deadline: float) -> Answer:
        seconds = max(deadline - monotonic(), 0.001)
        request.extensions["timeout"] = httpx2.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS)).as_dict()
        response = self._http.send(request, stream=True)
        try:
            content = bytearray()
            for chunk in response.iter_bytes():
                content += chunk
                # httpx times each read, so an answer that trickles in would never time out.
                if monotonic() > deadline:
                    raise httpx2.ReadTimeout("timed out")
            return Answer(response.status_code, response.headers, bytes(content))
        finally:
            response.close()

    def _to_error(self, answer: Answer) -> errors.RelcastError:
        status, problem = answer.status, answer.read_problem()
        if 300 <= status < 400:
            target = self.hide_key(answer.headers.get("location", "")).partition("?")[0][:200]
            return errors.ServiceError(
                f"{self.url} redirects to {target!r}. No redirect is followed, so that the key goes nowhere else; "
                "give the service's own address."
            )
        kinds = _ERROR_OF_ANY_ANSWER | dict.fromkeys(_UNAVAILABLE, errors.UnreachableError)
        if not problem:
            message = f"{self.url} answered {status} in a way that relcast does not; check the address and any proxy."
            return kinds.get(status, errors.ServiceError)(message)
        message = str(problem["detail"])
        if status >= 500 and problem.get("request_id"):
            message += f" The request_id is {problem['request_id']}."
        field = self.hide_key(_find_field(problem)) or None
        return (kinds | _ERROR_OF_PROBLEM).get(status, errors.ServiceError)(self.hide_key(message), field)


def _find_field(problem: Mapping[str, Any]) -> str:
    match problem.get("errors"):
        case [{"field": str(name)}, *_]:
            return name
    return ""


def _parse_url(url: str) -> httpx2.URL:
    """No error quotes the URL, which may hold a password, or be the key given in the wrong place."""
    try:
        address = httpx2.URL(url.strip())
        is_usable = address.scheme in ("http", "https") and bool(address.host) and 0 < (address.port or 80) < 2**16
    except (httpx2.InvalidURL, ValueError):
        is_usable = False
    if not is_usable:
        raise errors.InputError("The service's URL is not valid; write it as https://HOST or http://HOST:PORT.", "url")
    if address.userinfo or "?" in url or "#" in url:
        raise errors.InputError("The service's URL has a user, a password, a query or a fragment; remove it.", "url")
    return address


def _clean_key(key: str) -> str:
    """A key read from a file ends in a line break. httpx would refuse any other stray character by quoting the key."""
    if not _fits_in_a_header(key := key.strip()):
        raise errors.InputError("The key has a character that no key has; copy it again.", "key")
    return key


def _fits_in_a_header(text: object) -> bool:
    return isinstance(text, str) and all("!" <= character <= "~" for character in text)


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _choose_pause(tries: int) -> float:
    """Doubles each time, with jitter, so that clients that failed together do not return together."""
    longest = min(FIRST_PAUSE_SECONDS * 2.0 ** min(tries - 1, 30), LONGEST_PAUSE_SECONDS)
    # The system's generator, so that a caller's seeded sequence is left as it was.
    return longest * random.SystemRandom().uniform(0.5, 1)


def _read_retry_after(answer: Answer) -> float:
    """In seconds. The header holds either those or a date."""
    text = answer.headers.get("retry-after", "").strip()
    try:
        if text.isdecimal():
            return float(text)
        moment = parsedate_to_datetime(text)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0.0
