from django.http import HttpResponse
from django.urls import path

from portal import urls
from portal.accounts.access import open_to
from portal.accounts.roles import Audience

urlpatterns = [
    *urls.urlpatterns,
    *open_to(Audience.CUSTOMER, path("leer/", lambda request: HttpResponse())),
]
