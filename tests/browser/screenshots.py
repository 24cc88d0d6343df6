"""Makes the README's pictures from a fresh demo."""

import subprocess
import tempfile
from io import BytesIO

import django
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

django.setup()

from tests.browser.visitor import PATIENCE_MS, Visitor, launch  # noqa: E402
from tests.installation import ROOT, Installation, wait_until  # noqa: E402

IMAGES = ROOT / "docs" / "images"
PHONE = {"width": 390, "height": 760}
GAP = 40


def save_side_by_side(name, pictures):
    framed = [ImageOps.expand(Image.open(BytesIO(data)), 2, "#c9c6c0") for data in pictures]
    width, height = framed[0].size
    sheet = Image.new("RGB", (len(framed) * (width + GAP) - GAP, height), "white")
    for position, picture in enumerate(framed):
        sheet.paste(picture, (position * (width + GAP), 0))
    sheet.save(IMAGES / name, optimize=True)


def phone_pages(customer):
    page = customer.page
    page.set_viewport_size(PHONE)
    yield page.screenshot()
    customer.open("/rechnungen/")
    customer.follow("Rechnung ansehen")
    invoice = page.url
    heading = page.get_by_role("heading", name="Warum")
    heading.first.evaluate("heading => scrollTo(0, heading.offsetTop - 24)")
    yield page.screenshot()
    customer.follow("Zahlungen")
    yield page.screenshot()
    customer.open(invoice)


def invoice_pages(customer):
    with customer.page.expect_download(timeout=PATIENCE_MS) as download:
        customer.page.get_by_role("link", name="PDF herunterladen").click(timeout=PATIENCE_MS)
    for number in "12":
        command = ["pdftoppm", "-png", "-r", "100", "-f", number, "-l", number]
        yield subprocess.check_output([*command, download.value.path()])


with tempfile.TemporaryDirectory() as data, Installation(data) as demo, sync_playwright() as driver:
    demo.run("load_demo")
    browser, url = launch(driver), demo.serve()
    wait_until(lambda: not demo.count("support_job"), 600)
    visitor = Visitor(browser, url, device_scale_factor=1.5).log_in("kundin")
    IMAGES.mkdir(exist_ok=True)
    save_side_by_side("portal.png", phone_pages(visitor))
    save_side_by_side("invoice.png", invoice_pages(visitor))
    save_side_by_side("staff.png", [Visitor(browser, url).log_in("admin").page.screenshot()])
