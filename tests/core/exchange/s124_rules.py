"""The rules for an S-124 file that no schema checks."""

import re

from lxml import etree

XLINK = "{http://www.w3.org/1999/xlink}"


def found(parent, name):
    return list(parent.iterfind(f".//{{*}}{name}"))


def texts(parent, name):
    return ["".join(each.itertext()) for each in found(parent, name)]


def parts(data):
    """The words, the first and last day, and the number of shapes of each part."""
    return [
        (
            texts(each, "text")[0],
            (*texts(each, "dateStart"), *texts(each, "dateEnd")),
            len(found(each, "geometry")),
        )
        for each in found(etree.fromstring(data), "NavwarnPart")
    ]


def assert_keeps_the_rules(data, producer_code="0000"):
    root = etree.fromstring(data)
    assert len(data) <= 50_000
    assert set(texts(root, "agencyResponsibleForProduction")) == {producer_code}
    assert re.fullmatch(
        rf"124{producer_code}[A-Z0-9]+\.GML", texts(root, "datasetFileIdentifier")[0]
    )
    ids = root.xpath("//@*[local-name()='id']")
    assert len(ids) == len(set(ids))
    for link in root.iterfind(f".//*[@{XLINK}href]"):
        assert link.get(f"{XLINK}href").removeprefix("#") in ids
        assert link.get(f"{XLINK}role").endswith(f"/roles/{etree.QName(link).localname}")
    assert all(words.strip() for words, _, _ in parts(data))
    assert all(days[0] < days[1] for _, days, _ in parts(data) if days)
    assert all(
        each >= texts(root, "publicationTime")[0] for each in texts(root, "cancellationDate")
    )
