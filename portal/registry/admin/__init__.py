"""The Panel's office. Importing a module registers its pages."""

from portal.registry.admin import areas, cases, master_list, providers

__all__ = ["areas", "cases", "master_list", "providers"]
