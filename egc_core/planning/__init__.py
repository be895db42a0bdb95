"""Check a request against the manuals, and work out what each service will broadcast.

The portal calls `plan` for every preview and every submission. `planner` runs these steps:

- `timing` and `repeats` decide when the message goes.
- `targeting` finds its addresses, and checks them against the sender's `allowed_areas`.
- `routing` chooses the services and the ocean regions.
- `translation` has the rules for a text that is not in English.
- `area_fit` and `content` compare the text with the rest of the request.

Each step adds its findings to one `Review`. A step raises `Refused` only when the later steps would
have nothing to work on.
"""

from egc_core.planning.planner import ESSENTIAL_FIELDS, Plan, PlannedDelivery, plan

__all__ = ["ESSENTIAL_FIELDS", "Plan", "PlannedDelivery", "plan"]
