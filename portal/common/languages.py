"""The English names of languages, as far as Django knows them."""

from django.conf.locale import LANG_INFO

from egc_core.rules.languages import LANGUAGE_CODES

NAMES = {
    code: str(info["name"])
    for code, info in LANG_INFO.items()
    if code in LANGUAGE_CODES and "name" in info
} | {"zh": "Chinese"}  # Django has only its two scripts.


def language_name(code: str) -> str:
    return NAMES.get(code, f"language {code}")
