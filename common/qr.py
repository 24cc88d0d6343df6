"""QR codes for documents."""

from django.utils.html import format_html
from django.utils.safestring import SafeString
from segno import QRCode

PIXELS_A_MODULE = 8


def qr_image(code: QRCode, description: str) -> SafeString:
    """Render a QR code as a black and white image.

    It prints as sharply as a path, which takes far longer to draw.
    """
    source = code.png_data_uri(scale=PIXELS_A_MODULE, border=0, compresslevel=1)
    return format_html('<img class="girocode" src="{}" alt="{}">', source, description)
