"""A region's places from Open-Meteo. Each is a file of its own, so a stopped download resumes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from hydix.disk import write_atomically
from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import HydixError, InputError
from hydix.model.finance import Floats
from hydix.sources.files import read_file
from hydix.sources.licences import OPEN_METEO_PAID
from hydix.sources.reading import ReadOptions
from hydix.sources.services.profiles import open_meteo_service
from hydix.sources.weather.places import Place
from hydix.studies._profiles import Profiles
from hydix.studies.sites.keys import OpenMeteoKeys
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study


def lattice(points: Floats, spacing_degrees: float) -> list[Place]:
    """Return the places at multiples of the spacing that are next to some latitudes and longitudes."""
    corners = (np.unique(np.round(points / spacing_degrees), axis=0) * spacing_degrees).round(4) + 0.0
    if corners[:, 0].min() < 0:
        raise InputError(
            "The region lies south of the equator, but the method's modules face south; "
            "give places with ready profiles."
        )
    return [Place(f"{north:g} N {east:g} E", north, east) for north, east in corners.tolist()]


def downloaded(
    places: Sequence[Place], study: Study, keys: OpenMeteoKeys, steps: Steps, may_download: bool
) -> list[Place]:
    """Request the places that the study's folder of downloads lacks, and return all with their files."""
    if keys.year >= datetime.now(UTC).year:
        raise InputError(f"weather.open_meteo.year = {keys.year} is not over yet; choose an earlier year.")
    folder = study.file(keys.folder)
    found: list[Place] = []
    steps.expect(len(places))
    for place in places:
        steps.begin(f"download of {place.name}")
        settings = study.keys.fetch.model_copy(
            update={"latitude": place.latitude, "longitude": place.longitude}
        )
        service = open_meteo_service(settings, folder / ".requests", steps.say)
        name = service.file_name(keys.year)
        # A file serves as well whether or not it was downloaded with a key.
        ending = name.removeprefix(OPEN_METEO_PAID).removeprefix("open-meteo")
        paths = [folder / f"{api}{ending}" for api in (OPEN_METEO_PAID, "open-meteo")]
        path = next((path for path in paths if path.is_file()), folder / name)
        if not path.is_file():
            if not may_download:
                raise InputError(
                    f"{path} is not downloaded yet; run `hydix sites` on the study, or set fetch.in_assets."
                )
            try:
                write_atomically(path, _whole_year(service.download(keys.year, ()), name, keys.year))
            except HydixError as error:
                resume = f"{len(found)} of {len(places)} places are kept; run the study again to resume."
                raise type(error)(f"{error} {resume}") from None
        found.append(replace(place, files=((path, None),)))
    return found


def _whole_year(reply: bytes | None, name: str, year: int) -> bytes:
    """Refuse a reply that would have to be downloaded again, so that it is not kept."""
    if reply is not None:
        profiles = Profiles.joined([reading.table for reading in read_file(reply, name, ReadOptions())])
        if len(profiles.starts) * profiles.step_hours >= HOURS_PER_YEAR:
            return reply
    raise HydixError(f"Open-Meteo does not have all of {year} yet; choose an earlier year.")
