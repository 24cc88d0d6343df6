"""Cleans the photos that phones send, keeping nothing but their pixels."""

from io import BytesIO

from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from common.core.errors import Refusal

MOST_MEGABYTES, MOST_PIXELS = 20, 65_000_000
LONGEST_SIDE = 1400


def as_jpeg(content: bytes) -> bytes:
    """Convert a photo to a small, upright JPEG without the location or any other metadata."""
    from pi_heif import register_heif_opener

    register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    too_large = _("The photo has more than {limit} megapixels.").format(limit=MOST_PIXELS // 10**6)
    try:
        with Image.open(BytesIO(content), formats=["JPEG", "PNG", "HEIF", "WEBP"]) as source:
            if source.width * source.height > MOST_PIXELS:
                raise Refusal(too_large, code="photo_too_large")
            source.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
            upright = ImageOps.exif_transpose(source).convert("RGBA")
    except Image.DecompressionBombError:
        raise Refusal(too_large, code="photo_too_large") from None
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError):
        raise Refusal(
            _("This is no photo that we can read. Send a JPEG, PNG or HEIC file."),
            code="unreadable_photo",
        ) from None
    bare, output = Image.new("RGB", upright.size, "white"), BytesIO()
    bare.paste(upright, mask=upright)
    bare.save(output, "JPEG", quality=75)
    return output.getvalue()
