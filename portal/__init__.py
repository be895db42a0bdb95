"""EGC Portal: the Django project around `egc_core`."""
