"""Roughly where each bidding zone lies, to tell a site that is far outside it."""

import math

FAR_OUTSIDE_KM = 50
"""A site that is further than this from its zone's extent deserves a warning."""

_KM_PER_DEGREE = 111.2
# South, north, west and east in degrees: the rectangles around the zones' outlines in entsoe-py 0.8.1
# (entsoe/geo/geojson), rounded outwards. DK_2 is widened to hold Bornholm.
_EXTENTS = {
    "AT": (46.3, 49.1, 9.5, 17.2),
    "BE": (49.4, 51.5, 2.5, 6.4),
    "BG": (41.2, 44.3, 22.3, 28.7),
    "CZ": (48.5, 51.1, 12.0, 18.9),
    "DE_LU": (47.2, 55.1, 5.7, 15.1),
    "DK_1": (54.7, 57.8, 8.0, 11.7),
    "DK_2": (54.5, 56.2, 10.8, 15.2),
    "EE": (57.5, 59.7, 21.8, 28.2),
    "ES": (35.1, 43.8, -9.3, 4.4),
    "FI": (59.8, 70.1, 20.6, 31.6),
    "FR": (41.3, 51.1, -5.2, 9.6),
    "GR": (34.8, 41.8, 19.6, 28.3),
    "HR": (42.4, 46.6, 13.5, 19.5),
    "HU": (45.7, 48.6, 16.0, 22.9),
    "IT_CALA": (37.9, 40.2, 15.6, 17.3),
    "IT_CNOR": (42.3, 44.5, 9.6, 14.0),
    "IT_CSUD": (39.9, 43.7, 11.4, 15.8),
    "IT_NORD": (43.7, 47.1, 6.6, 13.9),
    "IT_SARD": (38.8, 41.3, 8.1, 9.9),
    "IT_SICI": (36.6, 38.4, 12.4, 15.7),
    "IT_SUD": (39.7, 42.1, 13.9, 18.6),
    "LT": (53.8, 56.5, 20.9, 26.9),
    "LV": (55.6, 58.1, 20.9, 28.3),
    "NL": (50.7, 53.6, 3.3, 7.2),
    "NO_1": (58.7, 62.9, 8.0, 12.9),
    "NO_2": (57.7, 60.4, 4.4, 10.7),
    "NO_3": (60.8, 65.5, 4.0, 13.2),
    "NO_4": (64.0, 71.4, 10.5, 31.8),
    "NO_5": (60.0, 61.9, 4.1, 9.9),
    "PL": (48.9, 54.9, 14.1, 24.2),
    "PT": (36.9, 42.2, -9.5, -6.2),
    "RO": (43.6, 48.3, 20.2, 29.7),
    "SE_1": (64.1, 69.1, 15.4, 24.2),
    "SE_2": (60.7, 66.4, 11.9, 21.1),
    "SE_3": (56.9, 62.3, 11.1, 19.4),
    "SE_4": (55.3, 57.4, 12.3, 17.2),
    "SI": (45.4, 46.9, 13.3, 16.6),
    "SK": (47.7, 49.7, 16.8, 22.6),
}


def distance_outside_km(zone: str, latitude: float, longitude: float) -> float:
    """Return roughly how far a site lies outside the rectangle around a bidding zone; 0 within it.

    Args:
        zone: A key of `hydix.model.zones.TIMEZONES`.
        latitude: Degrees north.
        longitude: Degrees east.

    Returns:
        The great-circle distance to the nearest latitude and longitude of the rectangle (haversine formula).
    """
    south, north, west, east = _EXTENTS[zone]
    site = math.radians(latitude)
    edge = math.radians(min(max(latitude, south), north))
    across = math.radians(longitude - min(max(longitude, west), east))
    haversine = math.sin((site - edge) / 2) ** 2 + math.cos(site) * math.cos(edge) * math.sin(across / 2) ** 2
    return _KM_PER_DEGREE * math.degrees(2 * math.asin(math.sqrt(min(max(haversine, 0), 1))))


def is_in_vienna(latitude: float, longitude: float) -> bool:
    """Tell a site in Vienna. That is the default, and within or near the rectangles of other zones too."""
    return 48.1 <= latitude <= 48.35 and 16.15 <= longitude <= 16.6
