from portal.registry.models.applications import (
    Application,
    Case,
    Certificate,
    CertificateCounter,
    ScheduleRequest,
    Step,
)
from portal.registry.models.areas import Area
from portal.registry.models.arrangements import BackUp, SubjectAllocation
from portal.registry.models.lists import Correspondent, Edition, ListEntry, ListUpload
from portal.registry.models.live_services import LiveService
from portal.registry.models.providers import Group, Membership, Provider, Registration
from portal.registry.models.workspaces import InWorkspace, Workspace

__all__ = [
    "Application",
    "Area",
    "BackUp",
    "Case",
    "Certificate",
    "CertificateCounter",
    "Correspondent",
    "Edition",
    "Group",
    "InWorkspace",
    "ListEntry",
    "ListUpload",
    "LiveService",
    "Membership",
    "Provider",
    "Registration",
    "ScheduleRequest",
    "Step",
    "SubjectAllocation",
    "Workspace",
]
