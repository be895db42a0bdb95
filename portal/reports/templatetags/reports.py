from django import template

from portal.reports.period import Totals

register = template.Library()


@register.filter
def most(rows: dict[str, Totals], measure: str) -> float:
    """The value that fills a chart's width."""
    return max((getattr(totals, measure) or 0 for totals in rows.values()), default=0)


@register.filter
def thousands(number: float) -> str:
    return f"{number:,}"


@register.filter
def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 2 * 3600 else f"{seconds / 3600:.1f} h"
