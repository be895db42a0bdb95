"""Patterns for the word CANCEL, and for the ways in which a text says "this message".

`cancellations`, `cancelled_numbers` and `unread_cancellations` share them.
"""

import re
from difflib import get_close_matches
from functools import lru_cache

from egc_core.reading.timestamps import MONTH, ZONE

_ADJECTIVE = (
    r"(?:NAV[A-Z]{0,9}(?:\s[IVX]{1,5})?|NAUT|COASTAL|LOCAL|SAFETY|GALE|STORM|WEATHER|WARNING)\.?\s"
)
_NOUN = (
    r"(?:NAV)?(?:WARN(?:ING)?|WR?NG|WARING|WARNIG|WANING)|ME?S{1,2}G|MGS|M[AE]S{1,3}[AE]?GE|MESSAG"
    r"|BROADCAST|BULLETIN|NAVAREA|NAVTEX|NAVIP|PRIP|AVURNAV|HYDRO(?:LANT|PAC|ARC)|NW|WZ"
    r"|NR|NO|NUMBER|NOTICE|INFO(?:RMATION)?|REPORT|SITREP|ADVISORY|FORECAST|TEXT|ONE"
    r"|DOCUMENT|TELEX|TELEGRAM|ALERT|NOTIFICATION|ANNOUNCEMENT|TRANSMISSION"
)
# Names for a whole message. They are listed so that THIS PARAGRAPH or THIS EXERCISE does not match.
MESSAGE = rf"(?:{_ADJECTIVE}){{0,2}}(?:{_NOUN})S?(?![A-Z])"
_OFFICE = r"(?:[A-Z]{3,15}\s(?=(?:NAV|COASTAL)\.?\sWARN))?"  # THIS BALTIC NAV WARNING
THIS_MESSAGE = rf"THIS\s?{_OFFICE}{MESSAGE}"
# What follows a number in the passive voice. Some offices put that warning's time of origin first.
IS_CANCELLED = (
    rf"(?:\s[0-9]{{6,7}}\s?{ZONE}\s{MONTH}(?:\s[0-9]{{2,4}})?)?"
    r"\s(?:(?:IS|ARE|HAS\sBEEN|HAVE\sBEEN)\s)?(?:(?:HEREBY|NOW)\s)?CANCELL?ED(?=[.,=]|\n|$)"
)

_FORMS = ("CANCEL", "CANCELLED")
_SHORT_FORMS = frozenset({"CNL", "CNCL", "CANC", "CANX", "CNX", "CXL", "CNLD", "CNCLD", "CXLD"})
_OTHER_WORDS = re.compile(r"CANCER|CHANCE[DLS]?|CHANN?EL.*|CANELA|CALLED|CANDLED|CANNED|[CL]ANCED")
_LEAST_SIMILARITY = 0.82  # CANCLE and CANSEL have 0.83, and CHANNEL has 0.77
_LEAST_SIMILARITY_BEFORE_NAME = 0.65  # CANSL has 0.73, and KANSEL has 0.67


@lru_cache(maxsize=4096)
def is_like_cancel(word: str, *, is_before_message: bool) -> bool:
    """Whether a word is a form of CANCEL, even with a spelling mistake.

    The word may be less similar if the name of a message follows it.
    """
    if "CANCEL" in word or word in _SHORT_FORMS:
        return True
    least = _LEAST_SIMILARITY_BEFORE_NAME if is_before_message else _LEAST_SIMILARITY
    is_close = bool(get_close_matches(word, _FORMS, n=1, cutoff=least))
    return is_close and not _OTHER_WORDS.fullmatch(word)
