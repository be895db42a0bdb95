from portal.dispatch import models as dispatch


class Outage(dispatch.Outage):
    """An outage seen as a fault to inject, which gives it a page in the simulator's admin."""

    class Meta:
        proxy = True
        verbose_name = "injected fault"
