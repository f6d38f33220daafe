"""Each client against a real HTTP server on loopback. Only the clock of the pauses is made up."""

import json
import logging
import traceback
import zipfile
from datetime import UTC, date, datetime, timedelta
from email.utils import formatdate
from io import BytesIO

import pytest

from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES
from hydix.pipeline.intake import download as intake
from hydix.pipeline.intake.fetch import default_period
from hydix.pipeline.intake.fetch_days import fetch_days
from hydix.pipeline.intake.fetch_years import fetch_years, weather_years
from hydix.pipeline.intake.ingest import import_file, withdraw
from hydix.pipeline.intake.polling import poll
from hydix.sources import services
from hydix.sources.files import read_file
from hydix.sources.kinds import KINDS
from hydix.sources.reading import ReadOptions
from hydix.sources.services import ServiceError, http
from hydix.store.home import Home
from hydix.store.imports import import_record, raw_path, stored_readings, with_terms
from hydix.store.inputs import Inputs
from tests.command import hydix
from tests.homes import add, new_home, profiles_csv
from tests.sources import writers
from tests.sources.stand_in import PAGE, TOKEN, Reply, Request, StandIn

TODAY = date(2026, 3, 28)
TOMORROW, FIRST = TODAY + timedelta(days=1), TODAY - timedelta(days=1)
VARIABLES = {"entsoe": "ENTSOE_API_KEY", "ninja": "RENEWABLES_NINJA_TOKEN", "paid": "OPEN_METEO_API_KEY"}
PRICE_SERVICES, PROFILE_SERVICES = ["entsoe", "energy_charts"], ["ninja", "open_meteo"]
FAULTS = {
    "too many requests": Reply(429, PAGE),
    "out of order .HTTP 503": Reply(503, PAGE),
    "HTTP 404": Reply(404, PAGE),
    "a web page": Reply(200, PAGE),
    "broke off": Reply(cut="declared"),
    "broke off its reply": Reply(cut="silent"),
}


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(http, "_sleep", taken.append)
    monkeypatch.setattr(http, "_now", lambda: 1_800_000_000 + sum(taken))
    return taken


@pytest.fixture
def service(request, monkeypatch):
    if request.param in VARIABLES:
        monkeypatch.setenv(VARIABLES[request.param], TOKEN)
    return request.param


def each(names):
    return pytest.mark.parametrize("service", names, indirect=True)


@pytest.fixture
def home_with(tmp_path, server):
    def configure(zone="AT", **settings):
        (tmp_path / "hydix.toml").write_text(f'zone = "{zone}"\n{server.toml(**settings)}')
        return Home.open(tmp_path)

    server.publish(FIRST, days=3)
    server.years = {2025}
    return configure


def prices(home, first=FIRST, **options):
    return fetch_days(home, KINDS["prices"], first, TOMORROW, today=TODAY, **options)


def held(home):
    return Inputs.load(home).prices.select("start_utc", "minutes", "price_eur_mwh").rows()


def published(server):
    return [row for _, day in sorted(server.prices.items()) for row in day]


def download(home, service):
    """Make one request with the service's own client, and return the file that it gives."""
    arguments = home.settings.fetch, home.path / "fetch", lambda message: None
    if service in PRICE_SERVICES:
        return next(services.price_service(*arguments).download("AT", FIRST, TOMORROW))[1]
    return services.profile_service(*arguments).download(2025, ["wind"])


@pytest.fixture
def short_years(monkeypatch):
    """Keep replies small where only the transport is tested."""
    monkeypatch.setattr(writers, "hours", lambda first, last, hours=writers.hours: hours(first, first))


@each(PRICE_SERVICES)
def test_prices_arrive_with_their_credit_and_a_refetch_adds_nothing(home_with, server, service):
    home = home_with()
    result = prices(home)
    assert (result.changed, result.missing, result.import_numbers) == ([FIRST, TODAY, TOMORROW], [], [1])
    assert held(home) == published(server)
    assert prices(home).import_numbers == [] and len(server.requests) == 2
    (row,) = import_record(home.lake).to_dicts()
    assert (row["origin"], row["source"]) == ("fetch", service) and row["credit"] and row["licence"]
    period = {"periodStart": "202603262300", "periodEnd": "202603292200", "in_Domain": writers.EIC["AT"]}
    period["classificationSequence_AttributeInstanceComponent.position"] = "1"
    span = {"bzn": "AT", "start": "2026-03-26T23:00Z", "end": "2026-03-29T21:59Z"}
    assert server.requests[0].query.items() >= (period if service == "entsoe" else span).items()


@each(PRICE_SERVICES)
def test_a_correction_wins_even_when_it_returns_to_earlier_prices(home_with, server, service):
    home = home_with()
    prices(home)
    for shift in (5, 0, 5):
        server.publish(TODAY, shift=shift)
        assert prices(home).changed == [TODAY]
        assert held(home) == published(server)
    record = import_record(home.lake)
    for row, table in zip(record.to_dicts(), stored_readings(home.lake, record).values(), strict=True):
        options = ReadOptions.model_validate_json(row["options"])
        assert read_file(raw_path(home.lake, row["sha256"]).read_bytes(), "x", options)[0].table.equals(table)


@each(PRICE_SERVICES)
def test_a_withdrawn_download_stays_out_until_it_is_corrected_or_asked_for(home_with, server, service):
    home = home_with()
    prices(home)
    withdraw(home, 1, "wrong")
    result = prices(home)
    assert held(home) == [] and len(result.missing) == 3 and "--again" in result.notes[0]
    server.publish(TODAY, shift=1)
    assert prices(home).changed == [TODAY] and held(home) == server.prices[TODAY]
    prices(home, again=True)
    assert held(home) == published(server) and prices(home).notes == []


def test_only_missing_and_recent_days_are_asked_for(home_with, server):
    home, first = home_with(refetch_days=1), date(2026, 1, 1)
    server.publish(first, days=88)
    gap = date(2026, 1, 10)
    rows = [row for row in published(server) if row != server.prices[gap][5]]
    import_file(home, "mine.csv", writers.text(writers.plain(rows)).encode(), ReadOptions())
    assert prices(home, first).changed == [gap]
    assert [request.query["start"][:10] for request in server.requests] == ["2026-03-27", "2026-01-09"]


@each(PRICE_SERVICES)
def test_no_data_yet_is_no_error(home_with, server, service):
    home = home_with()
    del server.prices[TOMORROW]
    assert prices(home).missing == [TOMORROW]
    assert prices(home, TOMORROW, quick=True).missing == [TOMORROW] and len(server.requests) == 2


@each(["entsoe"])
def test_sequence_2_alone_is_no_price(home_with, server, service):
    home = home_with()
    server.publish(FIRST, days=3, shift=30, exaa=True)
    late = server.prices.pop(TOMORROW)
    assert prices(home).missing == [TOMORROW] and held(home) == published(server)
    assert "only the EXAA auction" in prices(home, TOMORROW).notes[0]
    server.prices[TOMORROW] = late
    assert prices(home).changed == [TOMORROW] and held(home) == published(server)


@each(["entsoe"])
@pytest.mark.parametrize("ignores_offset", [False, True])
def test_entsoe_pages(home_with, server, service, ignores_offset):
    home, first = home_with(), date(2025, 1, 1)
    server.prices.clear()
    server.publish(first, days=70)
    server.publish(first, days=70, exaa=True)
    server.ignores_offset = ignores_offset
    result = fetch_days(home, KINDS["prices"], first, first + timedelta(days=69), today=TODAY)
    assert [request.query["offset"] for request in server.requests] == ["0", "100"]
    assert (len(result.changed), len(result.missing)) == ((30, 40) if ignores_offset else (70, 0))


@each(["entsoe"])
@pytest.mark.parametrize(
    "refusal",
    [
        (400, "Provided time interval (a - b) is larger than maximum allowed period 'P1M' for 'X' export."),
        (400, "The amount of requested data exceeds allowed limit. Requested 149 documents."),
        (200, "The number of instances (149) exceeds the allowed maximum (100)."),
    ],
)
def test_a_period_that_entsoe_refuses_is_halved(home_with, server, service, refusal):
    home, first = home_with(), TOMORROW - timedelta(days=10)
    server.publish(first, days=11)
    server.longest_days, server.too_long = 3, refusal
    assert prices(home, first).missing == [] and held(home) == published(server)
    starts = [int(request.query["periodStart"][6:8]) + 1 for request in server.requests]
    assert starts == [19, 24, 27, 24, 21, 19]  # Of March: 11 and 6 days are refused, and never tried again.
    server.longest_days = -1
    with pytest.raises(ServiceError, match=refusal[1][:20]):
        prices(home, first)


@each(PRICE_SERVICES)
@pytest.mark.parametrize("zone", ["PT", "FI"])
def test_days_are_the_auctions_in_every_zone(home_with, server, service, zone):
    home = home_with(zone)
    result = prices(home)
    assert (result.changed, result.missing) == ([FIRST, TODAY, TOMORROW], [])
    assert held(home) == published(server)
    asked = set(server.requests[0].query.values())
    assert asked >= {"202603262300", "202603292200"} or asked >= {"2026-03-26T23:00Z", "2026-03-29T21:59Z"}
    server.publish(TODAY, shift=5)
    assert prices(home).changed == [TODAY] and held(home) == published(server)
    assert prices(home).import_numbers == []


@pytest.mark.parametrize(("zone", "utc_hour", "today"), [("PT", 23, TOMORROW), ("FI", 22, TODAY)])
def test_today_is_the_auctions_in_every_zone(home_with, monkeypatch, zone, utc_hour, today):
    class Clock(datetime):
        @classmethod
        def now(cls, tz):
            return datetime(2026, 3, 28, utc_hour, 30, tzinfo=UTC)

    monkeypatch.setattr(intake, "datetime", Clock)
    assert default_period(home_with(zone))[1] == today + timedelta(days=1)


@each(PRICE_SERVICES)
def test_days_in_another_currency_are_missing_and_not_asked_for_again(home_with, server, service):
    home, first, last = home_with("PL"), date(2019, 11, 17), date(2019, 11, 19)
    server.publish(first, days=3)
    server.currencies = dict.fromkeys([first, first + timedelta(days=1), last], "PLN")
    command = ["fetch", "--only", "prices", "--from", first, "--to", last]
    for _ in range(2):
        printed = hydix(*command, home=home).out
        assert "Still missing: 2019-11-17 to 2019-11-19" in printed
        assert "has 2019-11-17 to 2019-11-19 only in PLN" in printed
    assert len(server.requests) == 1 and not home.has_data
    server.currencies.clear()
    assert "PLN" not in hydix(*command, "--again", home=home).out and len(held(home)) == 72


@each(["entsoe"])
def test_the_days_in_euros_are_taken_from_a_reply_in_two_currencies(home_with, server, service):
    home, first, last = home_with("PL"), date(2019, 11, 19), date(2019, 11, 20)
    server.publish(first, days=2)
    server.currencies = {first: "PLN"}
    for changed in ([last], []):
        result = fetch_days(home, KINDS["prices"], first, last, today=TODAY)
        assert (result.changed, result.missing) == (changed, [first])
        assert "has 2019-11-19 only in PLN" in result.notes[0]
    assert held(home) == server.prices[last] and len(server.requests) == 1


@each(PRICE_SERVICES)
def test_a_long_period_goes_in_windows_and_resumes(home_with, server, service):
    home, first = home_with(attempts=1, refetch_days=0), date(2025, 1, 1)
    server.prices.clear()
    for day in (first, TODAY):
        server.publish(day)
    server.faults = [Reply(), Reply(503, PAGE)]
    with pytest.raises(ServiceError):
        prices(home, first)
    assert held(home) == server.prices[TODAY]
    assert prices(home, first).changed == [first] and held(home) == published(server)


@each(PRICE_SERVICES + PROFILE_SERVICES)
def test_passing_faults_are_retried_and_lasting_ones_named(home_with, server, service, short_years, pauses):
    home = home_with(attempts=3, backoff_seconds=2)
    for message, fault in FAULTS.items():
        server.faults = [fault] * 2
        assert read_file(download(home, service), "reply", ReadOptions())
        server.faults = [fault] * 3
        with pytest.raises(ServiceError, match=f"{message}.*fetch.{service}_url"):
            download(home, service)
    assert len(server.requests) == 6 * len(FAULTS) and pauses == [2, 4] * 2 * len(FAULTS)


@each(PRICE_SERVICES + PROFILE_SERVICES)
def test_a_timeout(home_with, server, service):
    server.faults = [Reply(stall=True)] * 2
    with pytest.raises(ServiceError, match=r"no whole reply within 0\.1 s"):
        download(home_with(attempts=2, timeout_seconds=0.1), service)


@each(PRICE_SERVICES + PROFILE_SERVICES)
def test_retry_after_is_kept_within_bounds_and_across_runs(home_with, server, service, short_years, pauses):
    home = home_with(max_wait_seconds=100)
    for seconds, form in ((30, str), (90, lambda seconds: formatdate(http._now() + seconds, usegmt=True))):
        before = sum(pauses)
        server.faults = [Reply(429, PAGE, {"Retry-After": form(seconds)})]
        assert download(home, service) and sum(pauses) - before == pytest.approx(seconds, abs=1)
    server.faults = [Reply(503, PAGE, {"Retry-After": "7200"})]
    for _ in range(2):
        with pytest.raises(ServiceError, match="no request for another 7,200 s"):
            download(home, service)
    assert len(server.requests) == 5


@each(["entsoe"])
def test_a_quick_attempt_never_waits_and_heeds_entsoes_ban(home_with, server, service, pauses):
    home = home_with(keep_rate_limits="true")
    server.faults = [Reply(429, PAGE)]
    for message in ("too many requests", "another 600 s"):
        with pytest.raises(ServiceError, match=message):
            prices(home, quick=True)
    assert len(server.requests) == 1 and pauses == []
    assert prices(home).missing == [] and sum(pauses) == pytest.approx(600, abs=1)


@each(["ninja"])
def test_ninja_gets_six_requests_a_minute_and_fifty_an_hour(home_with, service, short_years, pauses):
    home, sent = home_with(keep_rate_limits="true"), []
    for _ in range(50):
        download(home, service)
        sent.append(sum(pauses))
    assert min(later - earlier for earlier, later in zip(sent, sent[6:], strict=False)) >= 60
    assert sent[-1] < 500
    with pytest.raises(ServiceError, match=r"another 3,1\d\d s"):
        download(home, service)


@each(["energy_charts"])
def test_energy_charts_gets_two_requests_a_minute(home_with, service, pauses):
    home, sent = home_with(keep_rate_limits="true"), []
    for _ in range(5):
        download(home, service)
        sent.append(sum(pauses))
    assert sent == pytest.approx([0, 0, 60, 60, 120], abs=0.1)


@each(VARIABLES)
def test_a_bad_token_is_named_and_not_retried(home_with, server, service, monkeypatch):
    monkeypatch.setenv(VARIABLES[service], "another-token")
    with pytest.raises(InputError, match=f"check {VARIABLES[service]}"):
        download(home_with(), service)
    assert len(server.requests) == 1


@each(["entsoe"])
def test_code_999_is_told_by_its_text_whatever_the_status(home_with, server, service):
    server.faults = [Reply(200, writers.acknowledgement("Authentication failed."))]
    with pytest.raises(InputError, match="ENTSOE_API_KEY"):
        prices(home_with())
    server.faults = [Reply(400, writers.acknowledgement("No matching data found"))]
    assert len(prices(home_with()).missing) == 3


@each(VARIABLES)
def test_tokens_reach_no_log_error_or_file(home_with, server, service, caplog, short_years):
    caplog.set_level(logging.DEBUG)
    home, said = home_with(attempts=1), []
    address = "open_meteo_url" if service == "paid" else f"{service}_url"
    for fault in (Reply(400, f"Bad request with {TOKEN}"), Reply(401, TOKEN), *FAULTS.values(), None):
        server.faults = [fault]
        if fault is None:
            with StandIn() as stopped:
                home = home_with(attempts=1, **{address: f'"{stopped.url}"'})
        with pytest.raises((ServiceError, InputError)) as raised:
            download(home, service)
        assert raised.value.__context__ is None
        said += traceback.format_exception(raised.value)
    home = home_with()
    if service == "entsoe":
        server.faults = [Reply(200, writers.document(writers.time_series(server.prices[TODAY]), TOKEN))]
        assert prices(home).changed == [TODAY]
    elif service == "paid":
        server.faults = [Reply(200, json.dumps({"key": TOKEN}))]
        said.append(download(home, service).decode())
    else:
        server.faults = [Reply(200, writers.ninja_json([], {"token": TOKEN}))]
        said.append(zipfile.ZipFile(BytesIO(download(home, service))).read("wind.json").decode())
    assert "GET /" in caplog.text and TOKEN not in caplog.text + "".join(said)
    assert not any(TOKEN.encode() in path.read_bytes() for path in home.path.rglob("*") if path.is_file())


@each(["entsoe"])
def test_a_reply_for_another_zone_is_not_imported(home_with, server, service):
    server.faults = [Reply(200, writers.document(writers.time_series(server.prices[TODAY], "FR")))]
    with pytest.raises(ServiceError, match="prices for FR, not for AT"):
        prices(home := home_with())
    assert not home.has_data


@each(PROFILE_SERVICES)
def test_profiles_arrive_whole_once_and_stay_withdrawn(home_with, server, service):
    home = home_with()
    result = fetch_years(home, KINDS["profiles"], [2024, 2025, 2026], today=TODAY)
    assert (result.changed, result.missing) == ([date(2025, 1, 1)], [date(2026, 1, 1), date(2024, 1, 1)])
    assert "all of 2024 yet." in result.notes[-1]
    assert set(Inputs.load(home).profiles["technology"]) == set(TECHNOLOGIES)
    record, asked = import_record(home.lake), len(server.requests)
    assert set(record["licence"]) == {"CC BY-NC 4.0" if service == "ninja" else "CC BY 4.0"}
    assert {"48.195", "16.334"} <= set(server.requests[0].query.values())
    assert fetch_years(home, KINDS["profiles"], [2025], today=TODAY).missing == []
    withdraw(home, record["file_name"][0], "wrong site")
    assert "withdrawn" in fetch_years(home, KINDS["profiles"], [2025], today=TODAY).notes[0]
    assert len(server.requests) == asked


def years_asked(server):
    """Return the year of each request for profiles since the last call."""
    dates = [request.query.get("date_from") or request.query.get("start_date") for request in server.requests]
    server.requests.clear()
    return [int(text[:4]) for text in dates if text]


@each(["ninja"])
def test_the_daemon_takes_the_newest_year_that_there_is_and_later_a_newer_one(home_with, server, service):
    home, now = home_with(keep_rate_limits="true", first_day=FIRST), datetime(2026, 3, 28, 9, tzinfo=UTC)
    server.years = {2022, 2023}
    assert "does not have all of 2025 yet; the newest year before it is 2023" in poll(home, now, {})[-1]
    assert years_asked(server) == [2025, 2024, *[2023] * len(TECHNOLOGIES)]
    poll(home, now, {})
    assert years_asked(server) == [2025, 2024]
    server.years.add(2024)
    poll(home, now, {})
    assert years_asked(server) == [2025, *[2024] * len(TECHNOLOGIES)]
    assert set(Inputs.load(home).profiles["start_utc"].dt.year()) == {2023, 2024}


@each(["ninja"])
def test_fetch_takes_the_newest_year_and_asks_for_none_twice(home_with, server, service):
    server.years = {2023}
    printed = hydix(
        "fetch", "--only", "profiles", "--from", "2025-01-01", "--to", TODAY, home=home_with()
    ).out
    assert "new for 2023" in printed and "Still missing: 2024, 2025" in printed
    assert years_asked(server) == [2025, 2024, *[2023] * len(TECHNOLOGIES)]


@each(["ninja"])
def test_a_late_year_leaves_the_homes_own_earlier_one_alone(home_with, server, service):
    home, server.years = home_with(), {2024}
    add(home, "mine.csv", profiles_csv(2024))
    assert fetch_years(home, KINDS["profiles"], [2025], today=TODAY).changed == []
    assert years_asked(server) == [2025]


def test_new_years_are_era5_and_a_year_that_is_held_keeps_its_model(home_with, server):
    home, server.years = home_with(), {2024, 2025}
    unpinned = Request("/meteo", {"start_date": "2024-01-01", "end_date": "2025-01-01"}, None)
    earlier_download = server.answer(unpinned)[1].encode()
    import_file(home, "open-meteo_2024_48.195_16.334.json", earlier_download, ReadOptions(), "fetch")

    def fetched(home, years, **options):
        changed = fetch_years(home, KINDS["profiles"], years, today=TODAY, **options).changed
        models = [request.query.get("models") for request in server.requests]
        server.requests.clear()
        return [day.year for day in changed], models

    assert fetched(home, [2024, 2025]) == ([2025], ["era5"])
    home = home_with(open_meteo_model='"era5_seamless"')
    assert fetched(home, [2024, 2025], again=True) == ([], ["era5", "best_match"])
    withdraw(home, 1, "for another model")
    assert fetched(home, [2024]) == ([], [])
    assert fetched(home, [2024], again=True) == ([2024], ["era5_seamless"])


def test_a_download_with_open_meteos_paid_key_is_on_the_record_as_such(home_with, server, monkeypatch):
    home = home_with()
    fetch_years(home, KINDS["profiles"], [2025], today=TODAY)
    monkeypatch.setenv("OPEN_METEO_API_KEY", TOKEN)
    fetch_years(home, KINDS["profiles"], [2025], again=True, today=TODAY)
    sent = [(request.query.get("apikey"), request.authorization) for request in server.requests]
    assert sent == [(None, None), (TOKEN, None)]
    free, paid = with_terms(import_record(home.lake)).to_dicts()
    assert (free["allows"], paid["allows"]) == ("non_commercial", "open")
    assert free["file_name"] == "open-meteo_era5_2025_48.195_16.334.json"
    assert paid["file_name"] == "open-meteo-customer_era5_2025_48.195_16.334.json"
    assert paid["licence"] == "CC BY 4.0" and paid["reading_sha256"] == free["reading_sha256"]
    assert not any(TOKEN.encode() in path.read_bytes() for path in home.path.rglob("*") if path.is_file())


@each(["paid"])
def test_the_paid_key_goes_to_the_customers_host(tmp_path, service, monkeypatch):
    addresses = []

    def unplugged(url, *_, **__):
        addresses.append(url)
        raise OSError

    monkeypatch.setattr(http.requests, "get", unplugged)
    with pytest.raises(ServiceError):
        download(new_home(tmp_path), service)
    assert set(addresses) == {"https://customer-archive-api.open-meteo.com/v1/archive"}


@each(["paid"])
def test_a_key_whose_plan_lacks_the_archive_is_told_so(home_with, server, service):
    server.faults = [Reply(403, '{"error": true, "reason": "This endpoint requires the Professional plan"}')]
    with pytest.raises(InputError, match=r"requires the Professional plan.*check OPEN_METEO_API_KEY"):
        download(home_with(), service)


def test_another_site_is_downloaded_once(home_with, server):
    fetch_years(home_with(), KINDS["profiles"], [2025], today=TODAY)
    for _ in range(2):
        fetch_years(home_with(latitude=53.5), KINDS["profiles"], [2025], today=TODAY)
    assert [request.query["latitude"] for request in server.requests] == ["48.195", "53.5"]


def test_profiles_are_taken_again_only_if_they_differ(home_with):
    home = home_with()
    numbers = [
        fetch_years(home, KINDS["profiles"], [2025], again=True, today=TODAY).import_numbers for _ in range(2)
    ]
    assert numbers == [[1], []]


@each(PROFILE_SERVICES)
def test_part_of_a_year_is_not_imported(home_with, server, service, short_years):
    home = home_with(attempts=1)
    assert fetch_years(home, KINDS["profiles"], [2025], today=TODAY).missing == [date(2025, 1, 1)]
    server.faults = [Reply()] * (3 if service == "ninja" else 0) + [Reply(503, PAGE)]
    with pytest.raises(ServiceError):
        fetch_years(home, KINDS["profiles"], [2025], today=TODAY)
    assert not home.has_data


def test_a_sample_home_never_fetches(home_with, server):
    home = home_with()
    home.claim(sample=True)
    assert (
        "sample" in prices(home).notes[0]
        and "sample" in fetch_years(home, KINDS["profiles"], [2025]).notes[0]
    )
    assert server.requests == []


def test_the_default_period_and_its_weather_years(home_with):
    assert default_period(home_with(), TODAY) == (date(2025, 1, 1), TOMORROW)
    assert weather_years(date(2025, 1, 1), date(2026, 1, 17)) == [2024]
    assert weather_years(date(2025, 1, 1), date(2026, 1, 18)) == [2024, 2025]
    assert weather_years(TODAY, TOMORROW) == [2025]


def test_a_download_for_a_site_far_outside_the_zone_says_so(tmp_path, server):
    server.years = {2024}
    home = new_home(tmp_path, 'zone = "ES"\n' + server.toml())
    fetched = fetch_years(home, KINDS["profiles"], [2024], today=TODAY)
    assert sum("outside ES" in note for note in fetched.notes) == 1
