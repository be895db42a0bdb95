"""EGC Portal: the Django project around `egc_core`."""

# The same as in pyproject.toml. An installed package's metadata does not follow a checkout.
__version__ = "0.3.0"
