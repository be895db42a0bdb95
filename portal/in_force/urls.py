from django.urls import path

from portal.in_force.views import follow_ups, listing, off_the_air, public

app_name = "in_force"
urlpatterns = [
    path("broadcasts/<uuid:pk>/reissue/", follow_ups.reissue, name="reissue"),
    path("broadcasts/<uuid:pk>/cancellation/", follow_ups.cancellation, name="cancellation"),
    path("broadcasts/<uuid:pk>/published/", listing.published, name="published"),
    path("broadcasts/<uuid:pk>/on-air/", off_the_air.put_on_air, name="put_on_air"),
    path("desk/off-the-air/", off_the_air.listing, name="off_the_air"),
    path("desk/", listing.in_force, name="list"),
    path("desk/bulletin/", follow_ups.bulletin, name="bulletin"),
    path("in-force/", public.page, name="public"),
    path("in-force.txt", public.plain_text, name="public_text"),
    path("in-force.geojson", public.geojson, name="public_geojson"),
]
