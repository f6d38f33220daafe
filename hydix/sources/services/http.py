"""One patient, polite HTTP client for all services. No token leaves it in a log, an error or a reply."""

import json
import logging
import os
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import quote, urlsplit

import requests
from tenacity import RetryCallState, Retrying, retry_if_result, stop_after_attempt

from hydix.config.fetch import FetchSettings
from hydix.disk import locked, write_atomically
from hydix.model.errors import HydixError, InputError
from hydix.sources.tabular.unpack import MAX_DOCUMENT_BYTES

# Tests replace these two, to run without waiting.
_now = time.time
_sleep = time.sleep
_LONGEST_BAN_SECONDS = 86_400
_SHORTEST_SECRET = 8


class ServiceError(HydixError):
    """A service cannot be reached, or gives no usable reply."""


class PeriodTooLongError(ServiceError):
    """A service refuses to send so much in one reply."""


@dataclass(frozen=True)
class Service:
    """A service's rate limits, and how to read its replies."""

    name: str
    setting: str
    """The key of its address in `FetchSettings`."""
    limits: tuple[tuple[int, int], ...]
    """At most so many requests in so many seconds."""
    ban_seconds: int
    """The pause after a 429 that names none."""
    is_empty: Callable[[int, str], bool]
    """Tells from status and text that there is no data, as against an outage."""
    is_too_long: Callable[[int, str], bool] = lambda status, text: False
    """Tells from status and text that a shorter period would be accepted."""
    token_variable: str = ""
    """The environment variable that holds its token, if it takes one."""
    token_parameter: str = ""
    """The token's name in the address. Without one, it goes into the Authorization header."""
    is_xml: bool = False

    def token(self) -> str:
        """Return the token from the environment, without spaces or quotes around it. Empty if unset."""
        return os.environ.get(self.token_variable, "").strip().strip("\"'")


def reply_says(pattern: str, *statuses: int) -> Callable[[int, str], bool]:
    """Return a test for a reply that has one of the HTTP `statuses`, and `pattern` in its text."""
    return lambda status, text: status in statuses and bool(re.search(pattern, text, re.IGNORECASE))


@dataclass(frozen=True)
class _Outcome:
    body: bytes | None = None
    problem: str = ""
    is_passing: bool = False
    is_bad_token: bool = False
    is_too_long: bool = False


class _Redaction(logging.Filter):
    """urllib3 logs each address, and ENTSO-E and Open-Meteo want their tokens in the address."""

    def filter(self, record: logging.LogRecord) -> bool:
        message, count = re.subn(r"(securityToken=|apikey=)[^&\s]+", r"\1***", record.getMessage())
        if count:
            record.msg, record.args = message, None
        return True


for _logger in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_logger).addFilter(_Redaction())


@dataclass(frozen=True)
class Client:
    """Requests to one service. Recent requests and bans are kept in `folder`, for all processes to heed."""

    service: Service
    settings: FetchSettings
    folder: Path
    say: Callable[[str], None]
    token: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[!-~]*", self.token):
            raise InputError(f"{self.service.token_variable} holds a space or a special sign; copy it again.")

    @property
    def url(self) -> str:
        """The service's address."""
        return str(getattr(self.settings, self.service.setting))

    def get(self, path: str, parameters: Mapping[str, object]) -> bytes | None:
        """Return a whole reply, or None if the service says that it has no such data."""
        outcome: _Outcome = Retrying(
            retry=retry_if_result(lambda outcome: outcome.is_passing),
            stop=stop_after_attempt(self.settings.attempts),
            wait=self._backoff,
            sleep=_sleep,
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )(self._attempt, path, parameters)
        name = self.service.name
        if outcome.is_bad_token:
            raise InputError(
                f"{name} {outcome.problem}; check {self.service.token_variable}, "
                "or unset it to use the service that needs none."
            )
        if outcome.problem:
            remedy = "fetch again later to resume, or check" if outcome.is_passing else "check the period and"
            host = urlsplit(self.url).hostname
            error = PeriodTooLongError if outcome.is_too_long else ServiceError
            raise error(f"{name} ({host}) {outcome.problem}; {remedy} fetch.{self.service.setting}.")
        return outcome.body

    def _backoff(self, state: RetryCallState) -> float:
        seconds = min(
            self.settings.backoff_seconds * 2.0 ** (state.attempt_number - 1), self.settings.max_wait_seconds
        )
        if state.outcome and state.attempt_number < self.settings.attempts:
            self.say(f"{self.service.name} {state.outcome.result().problem}; trying again.")
        return seconds

    def _attempt(self, path: str, parameters: Mapping[str, object]) -> _Outcome:
        """Make one request. Errors are returned, since those of `requests` quote the token."""
        self._take_turn()
        query = {key: str(value) for key, value in parameters.items()}
        if self.token and self.service.token_parameter:
            query[self.service.token_parameter] = self.token
        timeout = self.settings.timeout_seconds
        body = bytearray()
        too_slow = _Outcome(problem=f"gave no whole reply within {timeout:g} s", is_passing=True)
        deadline = time.monotonic() + timeout
        try:
            auth = self._sign if self.token and not self.service.token_parameter else None
            headers = {"User-Agent": "hydix"}
            with requests.get(
                self.url + path, query, headers=headers, auth=auth, timeout=timeout, stream=True
            ) as reply:
                for chunk in reply.iter_content(1024):
                    body += chunk
                    if len(body) > MAX_DOCUMENT_BYTES:
                        return _Outcome(problem=f"sent more than {MAX_DOCUMENT_BYTES // 10**6} MB")
                    if time.monotonic() > deadline:
                        return too_slow
        except requests.exceptions.SSLError:
            return _Outcome(problem="offers no secure connection that this machine trusts")
        except requests.exceptions.ChunkedEncodingError:
            return _Outcome(problem="broke off its reply", is_passing=True)
        except (OSError, ValueError):
            if time.monotonic() >= deadline:
                return too_slow
            return _Outcome(problem="cannot be reached", is_passing=True)
        return self._judge(reply.status_code, reply.headers.get("Retry-After", ""), bytes(body))

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Token {self.token}"
        return request

    def _judge(self, status: int, retry_after: str, body: bytes) -> _Outcome:
        if len(self.token) >= _SHORTEST_SECRET:  # A shorter one could be part of the data.
            for form in (self.token, quote(self.token, safe="")):
                body = body.replace(form.encode(), b"***")
        text = body[:5000].decode(errors="replace")
        is_page = bool(re.search(r"(?i)<(!doctype html|html|body)", text))
        if status == 429 or status >= 500 or status == 408:
            usual = self.service.ban_seconds if status == 429 and self.settings.keep_rate_limits else 0
            self._ban(_seconds(retry_after, usual))
            reason = "has had too many requests" if status == 429 else "is out of order"
            return _Outcome(problem=f"{reason} (HTTP {status})", is_passing=True)
        says_bad_token = not is_page and re.search("(?i)authentication failed|API key is invalid", text)
        if self.token and (status in (401, 403) or says_bad_token):
            # Open-Meteo also refuses a sound key, if its plan lacks the archive or its quota is used up.
            reason = f" ({self._quoted(text)})" if '"reason"' in text else ""
            return _Outcome(problem=f"does not accept the token{reason}", is_bad_token=True)
        if not is_page and self.service.is_empty(status, text):
            return _Outcome()
        if status == 404:
            return _Outcome(problem="is out of order or has moved (HTTP 404)", is_passing=True)
        is_too_long = self.service.is_too_long(status, text)
        if status != 200 or is_too_long:
            problem = f"refused the request (HTTP {status}: {self._quoted(text)})"
            return _Outcome(problem=problem, is_too_long=is_too_long)
        if is_page:
            return _Outcome(problem="sent a web page instead of data", is_passing=True)
        if not self._is_whole(body):
            return _Outcome(problem="broke off its reply", is_passing=True)
        return _Outcome(body)

    def _quoted(self, text: str) -> str:
        """Quote a refusal without its markup: only the `<text>` of XML, or the `"reason"` of JSON."""
        if reason := re.search(r'"reason":\s*"([^"]*)', text):
            text = reason[1]
        said = " ".join(re.sub(r"(?s).*<text>|</text>.*|<[^>]*>", " ", text).split())
        return repr((said.replace(self.token, "***") if self.token else said)[:200])

    def _is_whole(self, body: bytes) -> bool:
        if self.service.is_xml:
            return bool(re.search(rb"</[\w:]+_MarketDocument>\s*$", body[-1000:]))
        try:
            json.loads(body)
        except (ValueError, RecursionError):
            return False
        return True

    def _take_turn(self) -> None:
        """Wait until a request is allowed, and record it."""
        limits = self.service.limits if self.settings.keep_rate_limits else ()
        while True:
            with locked(self._state_file.with_suffix(".lock")):
                sent, free_at = self._state()
                turns = [sent[-count] + seconds for count, seconds in limits if len(sent) >= count]
                pause = max([free_at, *turns]) - _now()
                if pause <= 0:
                    remembered = max((count for count, _ in limits), default=1)
                    self._save([*sent, _now()][-remembered:], free_at=0)
                    return
            if pause > self.settings.max_wait_seconds:
                raise ServiceError(
                    f"{self.service.name} allows no request for another {pause:,.0f} s; "
                    "fetch again then, which resumes where this stopped."
                )
            if pause >= 1:
                self.say(f"Waiting {pause:.0f} s, as {self.service.name} limits requests.")
            _sleep(pause + 0.01)

    def _ban(self, seconds: float) -> None:
        if seconds > 0:
            with locked(self._state_file.with_suffix(".lock")):
                sent, _ = self._state()
                self._save(sent, free_at=_now() + min(seconds, _LONGEST_BAN_SECONDS))

    @property
    def _state_file(self) -> Path:
        return self.folder / f"{self.service.setting.removesuffix('_url')}.json"

    def _state(self) -> tuple[list[float], float]:
        """Return the times of recent requests and the end of a ban. A lost or damaged record is empty."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            state = json.loads(self._state_file.read_bytes())
            if state["host"] == self._host:
                return [float(at) for at in state["sent"] if at <= _now()], float(state["free_at"])
        return [], 0

    def _save(self, sent: list[float], free_at: float) -> None:
        write_atomically(
            self._state_file, json.dumps({"host": self._host, "sent": sent, "free_at": free_at}).encode()
        )

    @property
    def _host(self) -> str:
        return urlsplit(self.url).netloc.rpartition("@")[2]


def _seconds(retry_after: str, otherwise: float) -> float:
    """Read Retry-After, which is a number of seconds or a date."""
    if re.fullmatch(r"\d{1,9}(\.\d+)?", retry_after.strip()):
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - _now()
    except (ValueError, OverflowError):
        return otherwise
