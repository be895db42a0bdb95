"""Titles."""

SAFETYNET = "International SafetyNET Services Manual"
SAFETYCAST = "Interim Iridium SafetyCast Services Manual"
SAFETYLINK = "Draft Interim BDMSS SafetyLink Service Manual"
MSI_MANUAL = "Joint IMO/IHO/WMO Manual on Maritime Safety Information"
PORTAL_RULE = "EGC Portal's own rule"
