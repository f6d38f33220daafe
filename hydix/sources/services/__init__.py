"""The services that Hydix downloads from. Each gives files that `read_file` reads like any other."""

from hydix.sources.services.http import ServiceError
from hydix.sources.services.prices import PriceService, price_service
from hydix.sources.services.profiles import ProfileService, profile_service

__all__ = ["PriceService", "ProfileService", "ServiceError", "price_service", "profile_service"]
