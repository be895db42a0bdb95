"""The loop of `listen`: read the source, decode it, and spool each message for the uploader."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import uuid4

from django.utils import timezone

from egc_core import OceanRegion, Service
from egc_core.receiving.decoder import Decoder, ReceivedMessage
from egc_core.receiving.inmarsat_decoders import SatDump, Stdcdec
from egc_core.receiving.printout import Printout
from egc_core.receiving.sentences import Sentences
from portal.adapters.listener.sources import Source
from portal.adapters.listener.uploader import Uploader

logger = logging.getLogger(__name__)

DECODERS: dict[str, type[Decoder]] = {
    "satdump": SatDump,
    "stdcdec": Stdcdec,
    "nmea": Sentences,
    "log": Printout,
}
# A decoder hears a bulletin board every 8.64 s, and a terminal reports at least every 30 s. After a
# longer silence a broadcast may have passed unheard, so the time of listening starts again.
LONGEST_SILENCE = timedelta(seconds=60)
REPORT_EVERY = timedelta(seconds=10)


@dataclass
class Listener:
    decoder: Decoder
    uploader: Uploader
    service: Service
    region: OceanRegion | None
    _since: datetime | None = None
    _until: datetime | None = None
    _was_on_wrong_channel: bool = False

    def read(self, source: Source) -> None:
        """Return when the source ends. If interrupted, keep even the unfinished messages."""
        try:
            for chunk in source.chunks:
                now, understood = timezone.now() if chunk.is_live else None, self.decoder.understood
                if chunk.text:
                    self._keep(self.decoder.feed(chunk.text, now))
                if chunk.ends_record:
                    self._keep(self.decoder.end_record(now))
                self._check_the_channel()
                if now:
                    self._keep(self.decoder.flush(now))
                    # A log is quiet between messages, so it cannot show that its terminal works.
                    is_log = isinstance(self.decoder, Printout)
                    if self.decoder.understood > understood and not is_log:
                        self._note_sign_of_life(now)
        finally:
            self._keep(self.decoder.flush())

    def _keep(self, messages: list[ReceivedMessage]) -> None:
        for each in messages:
            if each.text.strip():
                body = {
                    "id": str(uuid4()),  # so that a post that is made again counts once
                    "service": self.service,
                    "text": each.text,
                    "heard_at": each.at and each.at.isoformat(),
                    "time_is_unknown": each.at is None,
                    "region": self.region or each.region,
                    "priority": each.priority,
                    "service_code": each.service_code,
                    "sequence_number": each.sequence_number,
                    "may_have_gaps": each.may_have_gaps,
                }
                self.uploader.spool.add(body)
                self.uploader.has_news.set()

    def _check_the_channel(self) -> None:
        if self.decoder.is_on_wrong_channel and not self._was_on_wrong_channel:
            logger.warning(
                "The receiver is tuned to a channel that carries no broadcasts, so it does not "
                "count as listening. Tune it to the NCS common channel."
            )
        self._was_on_wrong_channel = self.decoder.is_on_wrong_channel

    def _note_sign_of_life(self, now: datetime) -> None:
        if self.decoder.is_on_wrong_channel:
            self._since = None
            return
        if not self._since or not self._until or now - self._until > LONGEST_SILENCE:
            self._since = now
        self._until, reported = now, self.uploader.listening
        if not reported or now - reported[1] >= REPORT_EVERY:
            self.uploader.listening = (self._since, now)
