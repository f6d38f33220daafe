"""The scenario format: its tables, their presets, and what they must agree on. Nothing is costed here.

A new key of a scenario belongs in `sections` or `park_sections`. The modules are internal; the names below
are public. Within Hydix a table's class ends in `Section`, as the model has a `Grid` and a `Park` of its own.
"""

from hydix.studies.scenario import park_sections, sections
from hydix.studies.scenario.sections import Scenario

Battery = park_sections.BatterySection
Delivery = sections.DeliverySection
Electrolyser = sections.ElectrolyserSection
Finance = sections.FinanceSection
FirmOfftake = park_sections.FirmOfftakeSection
Grid = sections.GridSection
Operation = sections.OperationSection
Park = park_sections.ParkSection
Pv = park_sections.PvSection
Sales = sections.SalesSection
Station = sections.StationSection
Wind = park_sections.WindSection

__all__ = [
    "Battery",
    "Delivery",
    "Electrolyser",
    "Finance",
    "FirmOfftake",
    "Grid",
    "Operation",
    "Park",
    "Pv",
    "Sales",
    "Scenario",
    "Station",
    "Wind",
]
