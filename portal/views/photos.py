"""The photos that come with meter readings."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from billing.models import Photo
from portal.accounts.queries import user_of


def _photo(photos: QuerySet[Photo], pk: int) -> HttpResponse:
    return HttpResponse(bytes(get_object_or_404(photos, pk=pk).content), "image/jpeg")


def own(request: HttpRequest, pk: int) -> HttpResponse:
    """Serve a photo of one of the customer's own meters."""
    return _photo(
        Photo.objects.filter(reading__meter__contract__customer__user=user_of(request)), pk
    )


def for_staff(request: HttpRequest, pk: int) -> HttpResponse:
    """Serve the photo of any reading."""
    return _photo(Photo.objects.all(), pk)
