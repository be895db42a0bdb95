"""The Panel's pages for users and for the audit trail. Importing a module registers its pages."""

from portal.accounts.admin import audit_trail, users

__all__ = ["audit_trail", "users"]
