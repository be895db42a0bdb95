"""The order of Send BDR's fields, after figure 9 of the SafetyCast manual.

The style sheet shows each `when-…` block only while its choice is made, so none needs a script.
"""

from crispy_forms.bootstrap import AppendedText, InlineCheckboxes
from crispy_forms.layout import HTML, Div, Field, Fieldset, Layout


def _segments(name: str) -> Field:
    return Field(name, template="broadcasts/form/segments.html")


def _include(name: str) -> HTML:
    return HTML(f'{{% include "broadcasts/form/{name}.html" %}}')


SEND_LAYOUT = Layout(
    "drawn_for",
    "on_behalf_of",
    "from_file",
    Fieldset("Message type", Div(Field("type"), _segments("priority"), css_class="side-by-side")),
    Fieldset(
        "Delivery Area",
        _include("add_area"),
        _include("other_areas"),
        Field("area_kind", template="broadcasts/form/area_kinds.html"),
        Div(_include("default_area"), css_class="when-default"),
        Div("predefined", "subject", css_class="when-predefined side-by-side"),
        Div("group", css_class="when-group"),
        Div(
            Div(_include("position")),
            Div(
                Div(AppendedText("radius_nm", "NM"), css_class="when-circle"),
                Div(
                    AppendedText("north_deg", "°"),
                    AppendedText("east_deg", "°"),
                    css_class="when-rectangle",
                ),
                css_class="size",
            ),
            css_class="when-circle when-rectangle side-by-side position",
        ),
        Div(
            InlineCheckboxes("areas"),
            InlineCheckboxes("regions"),
            "all_ships",
            css_class="when-global",
        ),
        css_id="area",
    ),
    Fieldset(
        "Message",
        _include("starting_text"),
        "text",
        _include("remaining"),
        _include("named_place"),
        _include("blanks"),
        _include("periods"),
        _include("language"),
        _include("series_and_supersedes"),
        _include("source"),
        css_id="message",
    ),
    Fieldset(
        "Timing",
        Div(_segments("start"), _segments("echo"), css_class="side-by-side"),
        Div("start_at", css_class="when-at"),
        _segments("repeat"),
        Div("every", "unit", css_class="when-every side-by-side"),
        Div(
            _segments("until"),
            Div("times", css_class="when-count"),
            Div("end_at", css_class="when-end"),
            css_class="when-repeating side-by-side",
        ),
        css_id="timing",
    ),
    Fieldset("Services", InlineCheckboxes("services"), "notify", css_id="services"),
)
