"""The search for ships, which the rescue pages and the simulator share."""

from django import forms


class VesselSearchForm(forms.Form):
    q = forms.CharField(label="Name, MMSI, IMO number or call sign", required=False, max_length=60)

    @property
    def words(self) -> str:
        return str(self.cleaned_data["q"]) if self.is_valid() else ""
