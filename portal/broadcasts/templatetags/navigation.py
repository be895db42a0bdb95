"""Which tab of the top bar a page belongs to."""

from django import template
from django.urls import ResolverMatch

register = template.Library()

# A page's tab is found by its route's name or, if that is not listed, by its app's name.
_TABS = {
    "home": ["broadcasts:home"],
    "send": [
        f"broadcasts:{name}"
        for name in (
            *("send", "send_again", "reissue", "cancellation"),
            *("translate", "put_on_air", "bulletin", "new_times"),
        )
    ],
    "messages": ["broadcasts", "incoming:off_the_air", "publishing:s124_details"],
    "incoming": ["incoming"],
    "monitor": ["monitoring", "alarms", "reports", "broadcasts:notifications"],
    "rescue": ["rescue"],
    "ships": ["simulator", "broadcasts:groups"],
    "office": ["admin"],
    "settings": [
        *("registry", "publishing", "adapters", "ops", "broadcasts:settings", "broadcasts:series"),
        *("broadcasts:starting_text", "broadcasts:new_starting_text"),
        *(f"broadcasts:{name}" for name in ("places", "place", "new_place", "rigs")),
    ],
}
_TAB_OF = {name: tab for tab, names in _TABS.items() for name in names}


@register.filter
def tab_of(route: ResolverMatch | None) -> str:
    """An address that was not found has no route."""
    return _TAB_OF.get(route.view_name, _TAB_OF.get(route.app_name, "")) if route else ""
