"""Photos that customers send with a reading."""

from datetime import date

from billing.models import Photo, Reading
from common.core.periods import add_months

KEPT_MONTHS = 24
"""How long a photo is kept. AVBFernwärmeV § 21: errors are corrected up to two years back."""


def attach_photo(*, reading: Reading, content: bytes) -> None:
    """Store the photo of a customer's reading.

    A value that only repeats the meter's own needs no proof.
    """
    if reading.source == Reading.Source.CUSTOMER:
        Photo(reading=reading, content=content).save()


def pass_on_photo(*, old: Reading, new: Reading) -> None:
    """Move a photo to the reading that corrects its own.

    The photo shows the meter, whichever day or value was typed beside it.
    """
    if new.source == Reading.Source.CUSTOMER and not Photo.objects.filter(reading=new).exists():
        Photo.objects.filter(reading=old).update(reading=new)


def delete_old_photos(today: date) -> None:
    """Delete the photos that are older than `KEPT_MONTHS`."""
    Photo.objects.filter(taken_on__lt=add_months(today, -KEPT_MONTHS)).delete()
