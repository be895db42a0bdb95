"""Delete the originals from which no message was sent."""

from datetime import timedelta

from portal.broadcasts import originals
from portal.common import clock
from portal.incoming.files import processing
from portal.incoming.models import Draft

# An upload can be sent until it is forgotten, so its original must last longer.
KEPT_FOR = processing.KEPT_FOR + timedelta(days=1)


def forget_unsent_originals() -> None:
    """A draft keeps its original, however old it is."""
    of_drafts = {draft.content.original for draft in Draft.objects.iterator()}
    originals.forget_unsent(clock.now() - KEPT_FOR, except_for=of_drafts)
