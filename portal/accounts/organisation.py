"""Link accounts to people at the organisation's identity provider.

A person is known by issuer and subject. Nothing else that the provider says opens an account, makes
one, or gives a role. A link is made only by someone who proves, in one browser session, both that
the account is theirs and who they are at the provider.
"""

from dataclasses import dataclass

from django.db import IntegrityError, transaction
from django.http import HttpRequest

from portal.accounts import audit, people, second_factor
from portal.accounts.models import Identity, User

PLACES = 4  # for requests that wait on the provider, each of which has a web thread
NAME = "Organisation's sign-in"


class NotSignedInError(Exception):
    """Its words are for the person who tried."""


@dataclass(frozen=True)
class Person:
    issuer: str
    subject: str
    known_as: str
    gave_second_factor: bool


def identity_of(person: Person) -> Identity:
    found = Identity.objects.filter(issuer=person.issuer, subject=person.subject)
    identity: Identity | None = found.select_related("user").first()
    if not identity:
        raise NotSignedInError(
            f"{person.known_as} is not linked to an account here. Open your invitation, or sign "
            "in with your password and make the link on your account page."
        )
    if not identity.user.is_active:
        raise NotSignedInError("Your account is disabled.")
    if person.gave_second_factor and not identity.confirmed:
        found.update(confirmed=True)
    return identity


@transaction.atomic
def link(user: User, person: Person, request: HttpRequest) -> Identity:
    try:
        identity: Identity = Identity.objects.create(
            user=user,
            name=NAME,
            issuer=person.issuer,
            subject=person.subject,
            known_as=person.known_as,
            confirmed=person.gave_second_factor,
        )
    except IntegrityError:
        raise NotSignedInError(
            f"Nothing was linked, because {person.known_as} or this account has a link already."
        ) from None
    detail = f"{person.known_as}: {person.subject} at {person.issuer}"
    audit.record(user, f"{NAME} linked", user, detail, request=request)
    people.tell_of_change(user, f"{person.known_as} at your organisation can now sign in to it")
    return identity


@transaction.atomic
def accept_invitation(user_id: int, token: str, person: Person, request: HttpRequest) -> Identity:
    """In place of choosing a password. A link to reset a password cannot do this, because it must
    not get round the second factor."""
    user = User.objects.select_for_update(no_key=True).get(pk=user_id)
    if user.has_second_factor or not people.password_links.check_token(user, token):
        raise NotSignedInError("That invitation no longer works. Have your admin send it again.")
    # This ends the invitation, and whatever was begun from an earlier one.
    user.set_unusable_password()
    user.save(update_fields=["password"])
    Identity.objects.filter(user=user).delete()
    return link(user, person, request)


@transaction.atomic
def unlink(identity: Identity, request: HttpRequest) -> None:
    """The user's other sessions end, since any of them may have come through the link."""
    user = identity.user
    second_factor.remove(identity)
    user.end_sessions(but=request.session.session_key)
    audit.record(user, f"{NAME} unlinked", user, identity.known_as, request=request)
    people.tell_of_change(user, f"{identity.known_as} at your organisation is no longer linked")
