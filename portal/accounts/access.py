"""The rule that nobody in the Panel's office gives authority to themselves.

The admin's forms and the authorization procedure call this before they give an account a role in
the procedure, a place at a provider, or an invitation that leads to one.
"""

from portal.accounts.models import User

ASK_A_COLLEAGUE = "Ask another Panel admin to do it."


def is_own_address(email: str, officer: User) -> bool:
    """Whether mail to this address would reach the officer, as far as the portal can tell."""
    return bool(email) and _mailbox(email) == _mailbox(officer.email)


def is_own_account(account: User, officer: User) -> bool:
    """A second account at the officer's address counts, since its invitation goes to them."""
    return account.pk == officer.pk or is_own_address(account.email, officer)


def sends_for(user: User, provider_id: int) -> bool:
    return hasattr(user, "membership") and user.membership.provider_id == provider_id


def could_be_taken_over(account: User) -> bool:
    """Whether a new e-mail address would hand this account's name or authority to someone else.

    Invitations and resets go to the address, so whoever sets it can sign in as the account.
    """
    is_in_use = account.last_login is not None or account.has_second_factor
    return is_in_use or bool(account.offices) or hasattr(account, "membership")


def _mailbox(email: str) -> tuple[str, str]:
    """Mail servers commonly ignore letter case, and anything after a plus sign in the name."""
    name, _, domain = email.casefold().rpartition("@")
    return name.partition("+")[0], domain
