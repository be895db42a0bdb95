"""The Panel's office. Importing a module registers its pages."""

from portal.registry.admin import applications, areas, arrangements, providers

__all__ = ["applications", "areas", "arrangements", "providers"]
