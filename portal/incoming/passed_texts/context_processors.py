from django.http import HttpRequest

from portal.incoming.models import PassedText


def waiting_texts(request: HttpRequest) -> dict[str, object]:
    """Nothing is looked up unless the page shows them. A real text shows in practice too."""

    def waiting() -> list[PassedText]:
        own = PassedText.objects.filter(recipient__memberships__user=request.user.pk).waiting()
        if not getattr(request, "is_practice", False):
            own = own.filter(is_practice=False)
        return list(own.select_related("source"))

    return {"waiting_texts": waiting}
