"""Send BDR: the form that turns what was typed into one `BroadcastRequest`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, TypeVar

from crispy_forms.helper import FormHelper
from django import forms
from django.http import QueryDict

from egc_core import (
    BroadcastRequest,
    DefaultArea,
    MessageType,
    Priority,
    Refused,
    Sender,
    Service,
)
from egc_core.geography.positions import read_position
from egc_core.planning.timing import Timing
from egc_core.request import AreaChoice
from egc_core.rules.languages import ENGLISH
from portal.broadcasts.forms import blanks
from portal.broadcasts.forms.area import AreaPart, area_fields, position_fields
from portal.broadcasts.forms.base import checkboxes, radios
from portal.broadcasts.forms.file_findings import FileFindingsPart, file_fields
from portal.broadcasts.forms.layout import SEND_LAYOUT
from portal.broadcasts.forms.periods import Picker
from portal.broadcasts.forms.provider_choices import ProviderChoicesPart
from portal.broadcasts.forms.source import SourcePart, source_fields
from portal.broadcasts.forms.timing import STARTS, TimingPart, timing_fields
from portal.broadcasts.forms.type_options import FOLLOW_THE_TYPE, options_for
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock, languages
from portal.common.fields import choices
from portal.registry.models import Workspace

_T = TypeVar("_T")
_ORDER = [*Priority, *AreaChoice, *STARTS]


class GrowingTextarea(forms.Textarea):
    """It is served with room for its text. A script keeps that true while someone types."""

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        rows = sum(1 + len(line) // 64 for line in (value or "").split("\n"))
        return super().get_context(name, value, {**(attrs or {}), "rows": max(7, rows + 1)})


class MessageText(forms.Field):
    """The text just as it was typed. `egc_core` judges every character of it."""

    widget = GrowingTextarea({"spellcheck": "false", "class": "message-text"})


class SendForm(AreaPart, TimingPart, ProviderChoicesPart, FileFindingsPart, SourcePart):
    type = forms.ChoiceField(label="Type", required=False)
    drawn_for = forms.Field(widget=forms.HiddenInput, required=False)
    on_behalf_of = forms.CharField(widget=forms.HiddenInput, required=False, strip=False)
    translation_of = forms.CharField(widget=forms.HiddenInput, required=False)
    language = forms.ChoiceField(label="Language of this text", required=False)
    priority = radios("Priority")
    text = MessageText(label="Text", required=False)
    services = checkboxes("Broadcast on each of these that covers the area")
    notify = forms.BooleanField(
        label="Disposition Notification",
        help_text="Tell me, here and by e-mail, when it has gone out or failed.",
        required=False,
    )

    def __init__(
        self,
        data: QueryDict | None,
        sender: Sender,
        workspace: Workspace,
        again: BroadcastRequest | None = None,
        issuer: Workspace | None = None,
    ) -> None:
        """`workspace` is the user's own. `issuer` is that of a provider which it is backing up."""
        super().__init__(_with_pasted_position(data) if data is not None else None)
        self.sender, self.workspace, self.issuer = sender, workspace, issuer or workspace
        self.posted_blanks: list[blanks.BlankField] | None = None
        self.posts_to = ""  # where some other page than Send BDR itself is to send it
        self.type_options = {kind: options_for(kind, sender) for kind in sender.types}
        self.type_changed_choices = self._apply_new_type()
        self.set_choices("type", choices(sender.types))
        self.set_choices("services", choices(sender.services))
        self.set_choices(
            "group", [("", "Select one"), *((str(n), name) for n, name in sender.groups)]
        )
        for name in ("priority", "area_kind", "predefined", "subject", "areas", "start"):
            self.set_choices(name, self._options_for_any_type(name))
        for kind in sender.types[:1]:
            self.initial = {
                "type": kind,
                "drawn_for": kind,
                "services": sender.services,
                **self.type_options[kind].defaults,
            }
        if again:
            self.initial = {**self.initial, **_request_fields(again, sender)}
        self.set_choices("language", self._languages)
        self.set_provider_choices(self.issuer, sender)
        self.helper = FormHelper()
        self.helper.form_tag, self.helper.disable_csrf = False, True
        self.helper.layout = SEND_LAYOUT

    def _languages(self) -> list[tuple[str, str]]:
        names = {code: name for code, name in languages.NAMES.items() if code != ENGLISH}
        if (chosen := self["language"].value()) and chosen != ENGLISH:
            names[chosen] = languages.language_name(chosen)
        return [("", "Select one"), *sorted(names.items(), key=lambda pair: pair[1])]

    @property
    def is_for_a_translation(self) -> bool:
        return bool(self["translation_of"].value() or self["language"].value())

    @property
    def blank_fields(self) -> list[blanks.BlankField]:
        return self.posted_blanks or blanks.fields_for(self["text"].value() or "")

    @cached_property
    def picker(self) -> Picker:
        return Picker(self["text"].value() or "", clock.now())

    def _apply_new_type(self) -> bool:
        """Without a script, a new type arrives with the old type's priority and timing."""
        data: Any = self.data
        old, new = (self.type_options.get(data.get(name)) for name in ("drawn_for", "type"))
        if not old or not new or old is new:
            return False
        changes = {
            name: value
            for name, value in new.changes_from(old, data).items()
            if data.get(name, "") != value
        }
        for name, value in {**changes, "drawn_for": data["type"]}.items():
            data[name] = value
        return bool(changes)

    @property
    def typed(self) -> QueryDict:
        """The fields as a browser would post them."""
        typed = QueryDict(mutable=True)
        for field in self:
            value = field.value()
            values = value if isinstance(value, list | tuple) else [value]
            given = (each for each in values if each is not None and each is not False)
            typed.setlist(field.name, ["on" if each is True else str(each) for each in given])
        return typed

    def edited(self, changes: Mapping[str, Any]) -> "SendForm":
        data = self.typed
        for name, value in changes.items():
            if value is None:
                data.pop(name, None)
            else:
                data[name] = value
        form = SendForm(data, self.sender, self.workspace, issuer=self.issuer)
        form.posts_to = self.posts_to
        return form

    @classmethod
    def for_draft(
        cls,
        draft: Unfinished,
        sender: Sender,
        workspace: Workspace,
        issuer: Workspace | None = None,
    ) -> "SendForm":
        data = QueryDict(mutable=True)
        if draft.request:
            data = cls(None, sender, workspace, draft.request, issuer).typed
        for name, values in draft.as_typed.lists():
            data.setlist(name, list(filter(None, values)))
        return cls(data, sender, workspace, issuer=issuer)

    def to_draft(self) -> Unfinished:
        """`for_draft` makes the same form of it again."""
        try:
            request = replace(self.to_request(), reading=self.findings_in_file)
        except Refused:
            return Unfinished(None, self.typed)
        again = SendForm(None, self.sender, self.workspace, request, self.issuer).typed
        rest = QueryDict(mutable=True)
        for name, values in self.typed.lists():
            given = [each.replace("\r\n", "\n") for each in values if each]
            # A request leaves "all services" unsaid. A draft must not gain one after its approval.
            if name == "services" or given != list(filter(None, again.getlist(name))):
                rest.setlist(name, given or [""])
        return Unfinished(request, rest)

    def _options_for_any_type(self, name: str) -> list[tuple[str, str]]:
        merged: dict[str, str] = {}
        for for_type in reversed(self.type_options.values()):
            merged |= for_type.options[name]
        return sorted(
            merged.items(), key=lambda item: _ORDER.index(item[0]) if item[0] in _ORDER else 0
        )

    @property
    def options_for_script(self) -> dict[str, Any]:
        types = {kind: asdict(for_type) for kind, for_type in self.type_options.items()}
        return {"types": types, "groups": FOLLOW_THE_TYPE}

    @property
    def default_area(self) -> str:
        for_type = self.type_options.get(self["type"].value())
        return for_type.default_area if for_type else ""

    @property
    def one_part_limit(self) -> int:
        return min(service.profile.longest_text for service in self.sender.services or Service)

    @property
    def characters_remaining(self) -> int:
        return self.one_part_limit - len((self["text"].value() or "").replace("\r\n", "\n"))

    def read_services(self) -> tuple[Service, ...] | None:
        """All of them ticked is the default, which leaves out any that cannot serve."""
        chosen = tuple(map(Service, *self.values("services", "services")))
        return None if chosen == self.sender.services else chosen

    def to_request(self) -> BroadcastRequest:
        """Raises `Refused` only without a type or priority. All else is left for the plan."""
        self.is_valid()
        message_type, priority = self.values("type", "type", "priority")
        reading = self.read_file_findings()

        def read(reader: Callable[[], _T]) -> _T | None:
            try:
                return reader()
            except Refused as refusal:
                reading.extend(refusal.findings)
                return None

        return BroadcastRequest(
            type=MessageType(message_type),
            text=(self.cleaned_data["text"] or "").replace("\r\n", "\n"),
            priority=Priority(priority),
            area=read(self.read_area) or DefaultArea(),
            start=read(self.read_start),
            echo=read(self.read_echo),
            repeat=read(self.read_repeat),
            end=read(self.read_end),
            services=read(self.read_services),
            series=read(self.read_series),
            supersedes=read(self.read_supersedes),
            source=self.read_source(),
            received_at=read(self.read_received_at),
            original=read(self.read_original),
            reading=tuple(reading),
            practice=self.workspace.is_practice,
            language=self.cleaned_data.get("language") or ENGLISH,
            # These two are read as they came. Left out, they would make it another message.
            translation_of=self["translation_of"].value() or None,
            on_behalf_of=(self["on_behalf_of"].value() or "").replace("\0", "") or None,
        )


def _with_pasted_position(data: QueryDict) -> QueryDict:
    data = data.copy()
    with suppress(Refused):  # reported when the area is read
        for name, value in position_fields(read_position(str(data.get("position", "")))).items():
            data[name] = value
        data["position"] = ""
    return data


def _request_fields(request: BroadcastRequest, sender: Sender) -> dict[str, Any]:
    usual = Timing.usual(request.type.rule, sender)
    timing = Timing(
        request.start or usual.start,
        usual.echo if request.echo is None else request.echo,
        request.repeat or usual.repeat,
        request.end,
    )
    return {
        "type": request.type,
        "drawn_for": request.type,
        "priority": request.effective_priority,
        "text": request.text,
        "series": request.series,
        "supersedes": request.supersedes,
        "language": request.language if request.is_translation else None,
        "translation_of": request.translation_of,
        "on_behalf_of": request.on_behalf_of,
        **area_fields(request.area),
        **timing_fields(timing),
        **file_fields(request),
        **source_fields(request),
        **({"services": request.services} if request.services else {}),
    }
