"""Tell other systems and people what has gone out: S-124 and CAP, feeds, mailing lists, webhooks.

Nothing here is on the path of a broadcast. The tasks read from the database what has happened, and
the pages join the others through `EGC_TEMPLATE_SLOTS`. The formats are in `egc_core.exchange`.
"""
