"""From a request to the deliveries that carry it out, with all that was found on the way.

Each step (`targeting`, `routing`, `timing`) adds to one list of findings, and raises `Refused`
when the steps after it would have nothing to work on.
"""

from egc_core.planning.planner import ESSENTIAL_FIELDS, Plan, PlannedDelivery, plan

__all__ = ["ESSENTIAL_FIELDS", "Plan", "PlannedDelivery", "plan"]
