"""Read and write the formats in which messages reach other systems. All are functions of bytes.

- Reading: `documents.read` recognizes S-124, CAP and zip archives of them. `mail` and `word` get
  the text out of an e-mail and a Word document.
- Writing: `s124_writer.write` and `cap_writer.write` each take an `IssuedMessage`.
- `safe_xml` and `archives` hold the limits on what a file may make the reader do.
"""
