"""What an office tried out on the simulator is not shown as real once it has gone live."""

from portal.broadcasts.in_force import bulletins
from portal.broadcasts.models import Series
from portal.broadcasts.submission import preview, submit
from portal.registry.authority import sender_for
from tests.support import air, codes, set_live, warning


def test_a_trial_leaves_the_public_list_and_the_bulletin(navarea4, clock, client, request):
    provider = submit(navarea4, warning(text="A TRIAL.")).provider
    set_live(navarea4, is_public=True)
    air(clock)
    assert "A TRIAL." in client.get("/in-force.txt").text
    request.getfixturevalue("real_gateways")
    submit(navarea4, warning(text="A REAL ONE."))
    air(clock)
    public = client.get("/in-force.txt").text
    assert ("A TRIAL." in public, "A REAL ONE." in public) == (False, True)
    bulletin = bulletins.request_for(
        Series.objects.get(), sender_for(provider, clock.now), clock.now
    )
    plan = preview(navarea4, bulletin)
    assert [each.number for each in plan.reading.lists_in_force] == [2, 3]  # and itself
    assert plan.is_acceptable, codes(plan.findings)
