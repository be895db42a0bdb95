"""The page on which a provider lists its groups of ships, and adds one."""

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.accounts import audit
from portal.accounts.middleware import SignedInRequest
from portal.broadcasts.vessels import vessels
from portal.common import names
from portal.registry.authority import provider_of
from portal.registry.models import Group


class GroupForm(forms.ModelForm[Group]):
    class Meta:
        model = Group
        fields = ["name"]
        labels = {"name": "A new group's name"}

    def clean_name(self) -> str:
        return names.unused(
            self, "name", Group.objects.all(), "A group of this name already exists."
        )


def groups(request: SignedInRequest) -> HttpResponse:
    if not (provider := provider_of(request.user)):
        raise PermissionDenied("A group belongs to a provider, and your account has none.")
    form = GroupForm(request.POST or None, instance=Group(owner=provider))
    with names.one_post_at_a_time(request, provider):
        if form.is_valid():
            added = form.save()
            audit.record(request.user, "Group added", added, request=request, about=request.user)
            return redirect("broadcasts:groups")
    sizes = vessels().group_sizes()
    own = [(each, sizes.get(each.pk, 0)) for each in Group.objects.filter(owner=provider)]
    return render(request, "broadcasts/groups.html", {"form": form, "groups": own})
