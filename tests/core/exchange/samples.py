"""Small files in each format, written for these tests, and ways to read them."""

from datetime import UTC, datetime
from email.message import EmailMessage

from egc_core import MessageType, Priority, read_text
from egc_core.exchange import archives
from egc_core.exchange.values import IssuedMessage
from egc_core.geography import geometry
from egc_core.message_files import split_messages
from egc_core.preflight import preflight

NOW = datetime(2027, 3, 10, 6, 0, tzinfo=UTC)
FULL_NAME = 'srsName="http://www.opengis.net/def/crs/EPSG/0/4326"'


def issued(text, at=NOW, **fields):
    reading = read_text(text, at)
    usual = {
        "id": "one",
        "issuer": "Hydrographic Office",
        "type": MessageType.NAVIGATIONAL_WARNING,
        "priority": Priority.SAFETY,
        "text": text,
        "sent_at": at,
        "area_label": "NAVAREA IV",
        "area": geometry.box(10, -80, 40, 40),
        "figures": reading.figures,
        "number": reading.identifier,
        "ends_at": reading.self_cancel_at,
    }
    return IssuedMessage(**usual | fields)


def plans(data, at=NOW):
    return [preflight(each, None, at) for each in split_messages(data)]


def the_plan(data, at=NOW):
    (only,) = plans(data, at)
    return only


def places(plan):
    return [(round(each.lat, 3), round(each.lon, 3)) for each in plan.reading.positions]


def number(warning_number=21, year=2027, series="NAVAREA IV", mrn=""):
    return (
        f"<messageSeriesIdentifier><interoperabilityIdentifier>{mrn}</interoperabilityIdentifier>"
        f"<nameOfSeries>{series}</nameOfSeries><warningNumber>{warning_number}</warningNumber>"
        f"<year>{year}</year></messageSeriesIdentifier>"
    )


def point(position="36.4 -64.2", name=FULL_NAME):
    return f"<pointProperty><Point {name}><pos>{position}</pos></Point></pointProperty>"


def part(text="Buoy adrift.", geometry="", language="eng", header="#P"):
    return (
        f"<NavwarnPart><warningInformation><information><language>{language}</language>"
        f"<text>{text}</text></information></warningInformation><header href='{header}'/>"
        f"{geometry and f'<geometry>{geometry}</geometry>'}</NavwarnPart>"
    )


def preamble(extra="", name="P", identifier=None):
    return (
        f"<NavwarnPreamble id='{name}'><generalArea><locationName><language>eng</language>"
        f"<text>North Atlantic</text></locationName></generalArea>{identifier or number()}"
        f"<publicationTime>2027-03-10T05:00:00Z</publicationTime>{extra}</NavwarnPreamble>"
    )


def s124(*members, title="A warning"):
    heading = f"<Identification><datasetTitle>{title}</datasetTitle></Identification>"
    content = f"{heading}<members>{''.join(members)}</members>"
    return f"<Dataset xmlns='urn:any'>{content}</Dataset>".encode()


def info(area="<polygon>36,-65 37,-65 37,-63 36,-65</polygon>", **changes):
    fields = {
        "language": "en-GB",
        "category": "Met",
        "event": "Gale warning",
        "urgency": "Expected",
        "onset": "2027-03-10T09:00:00+01:00",
        "expires": "2027-03-11T06:00:00-00:00",
        "description": "Southwest gale force 8.",
    }
    written = "".join(f"<{name}>{value}</{name}>" for name, value in (fields | changes).items())
    return f"<info>{written}<area><areaDesc>Bermuda Rise</areaDesc>{area}</area></info>"


def cap(*infos, **changes):
    fields = {
        "identifier": "gale-1",
        "sender": "met@example.org",
        "sent": "2027-03-10T05:00:00-00:00",
        "status": "Actual",
        "msgType": "Alert",
        "scope": "Public",
    }
    written = "".join(f"<{name}>{value}</{name}>" for name, value in (fields | changes).items())
    namespace = "urn:oasis:names:tc:emergency:cap:1.2"
    return f"<alert xmlns='{namespace}'>{written}{''.join(infos)}</alert>".encode()


def docx(body, numbering=""):
    def document(root, content):
        return f"<w:{root} xmlns:w='urn:word'>{content}</w:{root}>".encode()

    return archives.write_files(
        [
            ("[Content_Types].xml", b"<Types/>"),
            ("word/document.xml", document("document", f"<w:body>{body}</w:body>")),
            ("word/numbering.xml", document("numbering", numbering)),
        ]
    )


def paragraph(*runs, properties=""):
    return f"<w:p>{properties}{''.join(f'<w:r><w:t>{run}</w:t></w:r>' for run in runs)}</w:p>"


def mail(body, *, subtype="plain", sender="Harbour Master <harbour@example.org>", **attached):
    message = EmailMessage()
    message["From"], message["Subject"] = sender, "A report"
    message.set_content(body, subtype=subtype)
    for name, content in attached.items():
        message.add_attachment(content, "application", "octet-stream", filename=name)
    return message.as_bytes()
