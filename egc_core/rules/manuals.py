"""The titles of the manuals. Every check uses them to say where its rule comes from.

A finding's `source` is one of these titles and a section, as in `f"{SAFETYNET}, 8.1"`. To find the
code for a section, search this package for its number. A rule that no manual gives has
`findings.PORTAL` as its source.

SAFETYNET, SAFETYCAST and SAFETYLINK are the manuals of the three satellite services. MSI_MANUAL
says how to write maritime safety information (MSI). Docstrings shorten the titles to "SafetyNET
manual", "MSI manual" and so on.
"""

SAFETYNET = "International SafetyNET Services Manual"
SAFETYCAST = "Interim Iridium SafetyCast Services Manual"
SAFETYLINK = "Draft Interim BDMSS SafetyLink Service Manual"
MSI_MANUAL = "Joint IMO/IHO/WMO Manual on Maritime Safety Information"
