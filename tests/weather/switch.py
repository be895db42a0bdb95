"""The forms in which a message switch writes its files."""

END = "\r\r\n"
FORECAST = "MARINE FORECAST FOR THE ISLANDS AREA.\nWARNINGS: NIL.\nSOUTHEAST WINDS 15 KNOTS."
STORM = "STORM WARNING.\nLOW 960 HPA NEAR 20S 175E.\nWINDS 55 KNOTS WITHIN 120 MILES."


def bare(heading, text=FORECAST):
    return END.join([heading, *text.split("\n")]).encode()


def envelope(heading, text=FORECAST, number="042"):
    return f"\x01{END}{number}{END}".encode() + bare(heading, text) + f"{END}\x03".encode()


def counted(content, form=b"00", error=0):
    return b"%08d" % (len(content) + error) + form + content


def format_00(heading, text=FORECAST, **options):
    return counted(envelope(heading, text, "00042"), **options)


def format_01(heading, text=FORECAST, **options):
    return counted(END.encode() + bare(heading, text), b"01", **options)


def with_zero_bytes(heading, text=FORECAST):
    return counted(f"\x01{END}042{END}".encode() + bare(heading, text) + b"\x03", b"\0\0")


def numbered(heading, text=FORECAST):
    return b"699 \n" + bare(heading, text) + b"\n"


def telex(heading, text=FORECAST):
    return b"ZCZC 042\r\n" + bare(heading, text) + b"\r\n\r\nNNNN\r\n"


def lines(heading, text=FORECAST):
    return bare(heading, text) + b"\n\n"


FRAMED = [envelope, format_00, format_01, with_zero_bytes]
FORMS = [*FRAMED, numbered, telex, lines]
