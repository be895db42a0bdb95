from portal.registry.models.areas import Area
from portal.registry.models.cases import (
    Application,
    Case,
    Certificate,
    CertificateCounter,
    ScheduleRequest,
    Step,
)
from portal.registry.models.lists import Correspondent, Edition, ListEntry, ListUpload
from portal.registry.models.providers import Membership, Provider, Registration

__all__ = [
    "Application",
    "Area",
    "Case",
    "Certificate",
    "CertificateCounter",
    "Correspondent",
    "Edition",
    "ListEntry",
    "ListUpload",
    "Membership",
    "Provider",
    "Registration",
    "ScheduleRequest",
    "Step",
]
