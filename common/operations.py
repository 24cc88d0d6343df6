"""Saves the supplier's details and logo."""

from io import BytesIO

from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image

from common import documents
from common.audit import Actor, save_audited
from common.core.errors import Refusal
from common.models import Supplier

LOGO_PIXELS = (900, 300)
MAX_LOGO_MEGABYTES = 5
MAX_LOGO_AREA = 30_000_000


@transaction.atomic
def save_supplier(*, supplier: Supplier, actor: Actor, logo: bytes | None = None) -> None:
    """Create or update the one supplier, with a new logo if one is given, and log the changes."""
    supplier.pk = 1
    supplier._state.adding = Supplier.current() is None
    if logo:
        document = documents.write(logo_as_png(logo), documents.PNG)
        document.save()
        supplier.logo = document
    save_audited(supplier, actor=actor)


def logo_as_png(content: bytes) -> bytes:
    """Encode the logo anew, so that pages and PDFs embed nothing but its pixels."""
    cause = _("The logo must be a PNG or JPEG image of at most {limit} MB.")
    refusal = Refusal(cause.format(limit=MAX_LOGO_MEGABYTES), code="bad_logo", field="logo")
    try:
        with Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as source:
            too_large = source.width * source.height > MAX_LOGO_AREA
            if too_large or len(content) > MAX_LOGO_MEGABYTES * 10**6:
                raise refusal
            image = source.convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise refusal from None
    image.thumbnail(LOGO_PIXELS)
    flat, output = Image.new("RGB", image.size, "white"), BytesIO()
    flat.paste(image, mask=image)
    flat.save(output, "PNG", optimize=True)
    return output.getvalue()
