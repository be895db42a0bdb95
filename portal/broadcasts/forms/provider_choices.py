"""The parts of Send BDR that come from a provider's desk: series, starting texts, superseding."""

from functools import cache, cached_property, partial
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from egc_core import Sender
from egc_core.request import LAST_BROADCAST, NO_SERIES
from egc_core.writing import named_places
from egc_core.writing.starting_texts import STARTING_TEXTS, StartingText
from portal.broadcasts import places
from portal.broadcasts.forms.base import Choices, FormPart
from portal.broadcasts.models import CustomStartingText, InForceMessage, Place
from portal.broadcasts.numbering import series_of
from portal.common import clock
from portal.registry.models import Workspace

_MOST_TO_SUPERSEDE = 15


class ProviderChoicesPart(FormPart):
    starting_text = forms.ChoiceField(label="Start from", required=False)
    series = forms.ChoiceField(label="At sending, number it in", required=False)
    supersedes = forms.ChoiceField(label="Once on air, it supersedes", required=False)

    def set_provider_choices(self, workspace: Workspace, sender: Sender) -> None:
        """Each list is read only if it is needed, which in the live preview it seldom is."""
        self._workspace, self._sender = workspace, sender
        self.sends_msi = any(not kind.rule.is_sar for kind in sender.types)
        self.set_choices("starting_text", self._starting_text_choices)
        self.set_choices("series", self._series_choices)
        self.set_choices("supersedes", cache(partial(self._to_supersede, workspace)))

    @cached_property
    def starting_texts(self) -> dict[str, CustomStartingText | StartingText]:
        # Practice can start from the live texts too, though it cannot change them.
        is_offered = Q(workspace=self._workspace) | Q(workspace__is_practice=False)
        own = CustomStartingText.objects.filter(
            is_offered, workspace__provider=self._workspace.provider_id
        )
        texts: dict[str, CustomStartingText | StartingText] = {
            **{f"own-{each.pk}": each for each in own},
            **{each.name: each for each in STARTING_TEXTS},
        }
        return {key: each for key, each in texts.items() if each.type in self._sender.types}

    def _starting_text_choices(self) -> Choices:
        return [
            ("", "A starting text…"),
            *((key, t.name) for key, t in self.starting_texts.items()),
        ]

    @cached_property
    def series_names(self) -> list[str]:
        return [each.name for each in series_of(self._workspace, self._sender)]

    def _series_choices(self) -> Choices:
        own = ((name, name) for name in self.series_names)
        return [("", "The usual series, if any"), *own, (NO_SERIES, "No series")]

    def _to_supersede(self, workspace: Workspace) -> list[tuple[str, str]]:
        # A numbered warning is ended by cancelling it in the text, so that ships know.
        unnumbered = InForceMessage.objects.of(workspace).filter(number=None).for_lists()
        now = clock.now()
        recent = [
            *unnumbered.in_force(now)[:_MOST_TO_SUPERSEDE],
            *unnumbered.ships_not_told(now)[:_MOST_TO_SUPERSEDE],
        ]
        options = {"": "Nothing", LAST_BROADCAST: "The last of this type and area"}
        options |= {str(each.pk): f"{each}: {each.broadcast.summary[:40]}" for each in recent}
        named = str(self.data.get("supersedes") or self.initial.get("supersedes") or "")
        options.setdefault(named, named[:8].upper())
        return list(options.items())

    def read_series(self) -> str | None:
        return self.values("series", "series", optional=["series"])[0] or None

    def read_supersedes(self) -> str | None:
        return self.values("supersedes", "supersedes", optional=["supersedes"])[0] or None

    @property
    def named_places(self) -> QuerySet[Place]:
        return places.offered_in(self._workspace).only("name", "kind").order_by("kind", "name")

    def with_named_place(self) -> dict[str, Any]:
        offered = places.offered_in(self._workspace)
        pk = self.data.get("named_place", "")
        if not (pk.isdecimal() and (chosen := offered.filter(pk=pk[:18]).first())):
            return {}
        return {"text": named_places.insert(chosen.value, self.data.get("text", ""))}

    def with_starting_text(self) -> dict[str, Any]:
        """What changes when it is put in. It goes below whatever has been typed."""
        if not (chosen := self.starting_texts.get(self.data.get("starting_text", ""))):
            return {}
        text = f"{self.data.get('text', '').rstrip()}\n{chosen.text}".lstrip()
        changes = {"text": text, "type": chosen.type, "starting_text": ""}
        if priority := getattr(chosen, "priority", None):
            changes |= {"priority": priority, "drawn_for": chosen.type}
        return changes
