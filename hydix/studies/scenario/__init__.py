"""The scenario format: its tables, their presets, and what they must agree on. Nothing is costed here.

A new key of a scenario belongs in `sections`, `park_sections`, `money_sections` or `support_section`, and its
usual range in `hydix.model.usual`. The modules are internal; the names below are public. Within Hydix a
table's class ends in `Section`, as the model has a `Grid` and a `Park` of its own.
"""

from hydix.studies.scenario import money_sections, park_sections, sections
from hydix.studies.scenario.sections import Scenario

Battery = park_sections.BatterySection
Delivery = money_sections.DeliverySection
Electrolyser = sections.ElectrolyserSection
Finance = money_sections.FinanceSection
FirmOfftake = park_sections.FirmOfftakeSection
Grid = sections.GridSection
Operation = sections.OperationSection
Park = park_sections.ParkSection
Pv = park_sections.PvSection
Sales = money_sections.SalesSection
Station = money_sections.StationSection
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
