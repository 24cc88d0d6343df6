"""Photos that customers send with a reading."""

from datetime import date

from billing.models import Photo, Reading
from common.core.periods import add_months

KEPT_MONTHS = 24
"""AVBFernwärmeV § 21: errors are corrected up to two years back."""


def attach_photo(*, reading: Reading, content: bytes) -> None:
    """A value that only repeats the meter's own needs no proof."""
    if reading.source == Reading.Source.CUSTOMER:
        Photo(reading=reading, content=content).save()


def delete_old_photos(today: date) -> None:
    Photo.objects.filter(taken_on__lt=add_months(today, -KEPT_MONTHS)).delete()
