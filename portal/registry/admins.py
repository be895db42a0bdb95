"""Change who a provider's admins are."""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from portal.accounts import audit
from portal.accounts.models import User
from portal.registry.models import Membership, Provider


@transaction.atomic
def set_admin(user: User, by: User | None, *, is_admin: bool) -> None:
    """Nobody stands for the server's administrator."""
    # Otherwise two admins could take the role from each other at once, and leave none.
    Provider.objects.select_for_update(no_key=True).get(pk=user.membership.provider_id)
    if by and not Membership.objects.filter(user=by, is_admin=True).exists():
        raise PermissionDenied("You are no longer an admin.")
    if Membership.objects.filter(user=user, is_admin=not is_admin).update(is_admin=is_admin):
        audit.record(by, "Made an admin" if is_admin else "No longer an admin", user)
