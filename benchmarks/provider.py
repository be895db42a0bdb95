"""One certified provider that may send anything, for the benchmarks and the fault run."""

from datetime import date

from egc_core import Service
from egc_core.rules.message_types import Role
from portal.accounts import second_factor
from portal.accounts.models import ApiToken, User
from portal.ops import serving
from portal.registry.models import Area, Provider


def set_up(area: str = "XI") -> tuple[User, str]:
    """Migrate, and give its user and an Authorization header."""
    serving.migrate()
    provider, since = Provider.objects.create(name="Benchmark provider"), date(2000, 1, 1)
    certificate = provider.certificates.create(
        number="1",
        holder=provider.name,
        issued_on=since,
        roles=[Role.RCC, Role.NAVAREA_COORDINATOR, Role.METAREA_COORDINATOR],
        services=list(Service),
    )
    certificate.areas.set(Area.objects.filter(code__in=[f"NAVAREA {area}", f"METAREA {area}"]))
    for service in Service:
        provider.registrations.create(service=service, registered_on=since)
    user = User.objects.create_user("watch")
    second_factor.finish_enrolment(second_factor.begin_enrolment(user))
    provider.memberships.create(user=user, is_admin=True)
    return user, f"Bearer {ApiToken.objects.issue(user, 'benchmark')}"


def relay(text: str) -> dict[str, object]:
    """Once, where all three services reach."""
    area = {"kind": "circle", "lat": 20, "lon": 118, "radius_nm": 200}
    return {"type": "distress_relay", "text": text, "area": area, "echo": 0}
