"""A username is the same in any letter case. A phone, for one, capitalises the first letter."""

from django.contrib.auth.forms import AuthenticationForm

from portal.accounts.models import User
from portal.common.names import name_key


def _namesakes(name: str) -> dict[str, int]:
    key, everyone = (
        name_key(User.normalize_username(name)),
        User.objects.values_list("username", "pk"),
    )
    return {stored: pk for stored, pk in everyone if name_key(stored) == key}


def is_taken(name: str) -> bool:
    return bool(_namesakes(name))


def find(name: str) -> User | None:
    """Earlier releases let two names differ only in case. Each of those must be typed exactly."""
    found = _namesakes(name)
    pk = next(iter(found.values())) if len(found) == 1 else found.get(name)
    return User.objects.get(pk=pk) if pk else None


class SignInForm(AuthenticationForm):
    def clean_username(self) -> str:
        """The stored spelling, so that wrong passwords in every spelling count to one lock-out."""
        typed: str = self.cleaned_data["username"]
        return user.username if (user := find(typed)) else typed
