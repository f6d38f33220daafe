"""One HTTP server on loopback that stands in for ENTSO-E, Energy-Charts, renewables.ninja and Open-Meteo.

    with StandIn() as server:
        server.publish(date(2026, 1, 1), days=3)
        (home / "hydix.toml").write_text(server.toml())

All but Energy-Charts accept `TOKEN`. Each entry of `faults` spoils one request, in order.
"""

import json
import threading
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.sources import writers

TOKEN = "5ec2e7-made-up-for-the-stand-in"
PAGE = "<!DOCTYPE html><html><body><h1>Sorry</h1></body></html>"


@dataclass
class Reply:
    status: int = 200
    body: str | None = None
    """None sends the true reply."""
    headers: dict = field(default_factory=dict)
    stall: bool = False
    """Send nothing until the server stops."""
    cut: str = ""
    """Send half of the body: `declared` announces the whole length, `silent` none."""


@dataclass
class Request:
    path: str
    query: dict
    authorization: str | None


class StandIn:
    def __init__(self):
        self.prices = {}
        """The coupled auction by delivery day, as `writers.series` gives it."""
        self.exaa = {}
        """Sequence 2 by delivery day. ENTSO-E sends it first, and whatever sequence is asked for."""
        self.currencies = {}
        """The currency of each delivery day that is not priced in euros."""
        self.longest_days = 366
        """ENTSO-E refuses a longer period with `too_long`, a status and a reason."""
        self.too_long = (400, "Provided time interval is larger than maximum allowed period 'P1Y'.")
        self.years = set()
        """The years for which there are profiles and weather."""
        self.faults = []
        self.requests = []
        self.ignores_offset = False
        self._stopping = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def publish(self, first, days=1, shift=0.0, exaa=False):
        """Offer made-up prices for whole days. The same day with another `shift` is a correction."""
        for day in (date.fromordinal(first.toordinal() + n) for n in range(days)):
            rows = writers.series(day)
            priced = [(start, minutes, round(price + day.day + shift, 2)) for start, minutes, price in rows]
            (self.exaa if exaa else self.prices)[day] = priced

    def toml(self, **settings):
        """Return a `[fetch]` table that sends all four services here, and does not pause."""
        paths = {"entsoe": "/entsoe", "energy_charts": "/charts", "ninja": "/ninja", "open_meteo": "/meteo"}
        values = {f"{name}_url": f'"{self.url}{path}"' for name, path in paths.items()}
        values |= {"backoff_seconds": 0, "keep_rate_limits": "false", **settings}
        return "[fetch]\n" + "".join(f"{key} = {value}\n" for key, value in values.items())

    def answer(self, request):
        service = request.path.split("/")[1]
        return {"entsoe": self._entsoe, "charts": self._charts, "ninja": self._ninja, "meteo": self._meteo}[
            service
        ](request)

    def _entsoe(self, request):
        query = request.query
        if query.get("securityToken") != TOKEN:
            return 401, writers.acknowledgement("Authentication failed.")
        start, end = (
            datetime.strptime(query[key], "%Y%m%d%H%M").replace(tzinfo=UTC)
            for key in ("periodStart", "periodEnd")
        )
        if query["documentType"] != "A44":
            return 400, writers.acknowledgement("The type is wrong.")
        if (end - start).days > self.longest_days:
            return self.too_long[0], writers.acknowledgement(self.too_long[1])
        parts = [
            part.replace(writers.EIC["AT"], query["in_Domain"])
            for sequence, days in ((2, self.exaa), (1, self.prices))
            for day, rows in sorted(days.items())
            if start <= rows[0][0] < end
            for part in writers.time_series(rows, "AT", sequence, currency=self.currencies.get(day, "EUR"))
        ]
        page = parts[0 if self.ignores_offset else int(query.get("offset", 0)) :][:100]
        if not page:
            return 200, writers.acknowledgement("No matching data found for Data item ENERGY_PRICES.")
        return 200, writers.document(page, uuid.uuid4().hex)

    def _charts(self, request):
        start, end = (datetime.fromisoformat(request.query[key]) for key in ("start", "end"))
        rows = [row for _, day in sorted(self.prices.items()) for row in day if start <= row[0] <= end]
        if not rows:
            return 404, "no content available"
        currency = self.currencies.get(rows[0][0].astimezone(writers.VIENNA).date(), "EUR")
        return 200, json.dumps(json.loads(writers.energy_charts_json(rows)) | {"unit": f"{currency} / MWh"})

    def _ninja(self, request):
        if request.authorization != f"Token {TOKEN}":
            return 403, '{"detail": "Invalid token."}'
        first, last = (date.fromisoformat(request.query[key]) for key in ("date_from", "date_to"))
        if first.year != last.year or first.year not in self.years:
            return 400, f"Error: \ndate_to must be {max(self.years, default=1979)}-12-31 or earlier"
        is_wind = request.path.endswith("/wind")
        output = (lambda at: at.day % 10 / 10) if is_wind else (lambda at: 0.5 * (8 <= at.hour < 15))
        return 200, writers.ninja_json(writers.hours(first, last), request.query, output)

    def _meteo(self, request):
        if request.query.get("apikey", TOKEN) != TOKEN:
            return 400, '{"error": true, "reason": "The supplied API key is invalid."}'
        first, last = (date.fromisoformat(request.query[key]) for key in ("start_date", "end_date"))
        if first.year not in self.years:
            return 400, '{"error": true, "reason": "Parameter \'end_date\' is out of allowed range"}'
        calm_m_s = 4 if request.query.get("models") == "era5" else 5
        return 200, writers.open_meteo_json(writers.hours(first, last), lambda at: calm_m_s + at.day % 9)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in, address = self.server.stand_in, urlsplit(self.path)
        request = Request(address.path, dict(parse_qsl(address.query)), self.headers["Authorization"])
        stand_in.requests.append(request)
        fault = stand_in.faults.pop(0) if stand_in.faults else Reply()
        if fault.stall:
            stand_in._stopping.wait()
            return
        status, text = stand_in.answer(request) if fault.body is None else (fault.status, fault.body)
        body = text.encode()
        with suppress(ConnectionError):
            self.send_response(status)
            for key, value in fault.headers.items():
                self.send_header(key, value)
            if fault.cut != "silent":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault.cut else body)

    def log_message(self, *_):
        pass
