"""Someone at a browser, on a phone or at a desk."""

import os
import re
import shutil
import subprocess

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from portal.demo.accounts import PASSWORD

SIZES = {"phone": {"width": 320, "height": 720}, "desktop": {"width": 1280, "height": 850}}
RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
PATIENCE_MS = int(os.environ.get("TEST_PATIENCE_MS", 90_000))
AXE = Axe()

expect.set_options(timeout=PATIENCE_MS)


def launch(playwright):
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, names))))


class Visitor:
    """`actions` counts each click, each field that is filled and each address that is opened."""

    def __init__(self, browser, url, size="desktop", **options):
        self.url = url
        self.context = browser.new_context(base_url=url, viewport=SIZES[size], **options)
        self.page = self.context.new_page()
        self.page.set_default_timeout(30_000)
        self.problems, self.actions = [], 0
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._note_policy)
        self.page.on("request", self._note_third_party)
        self.page.on("response", self._note_failure)

    def _note_policy(self, message):
        if "Content Security Policy" in message.text:
            self.problems.append(message.text)

    def _note_third_party(self, request):
        if not request.url.startswith((self.url, "data:")):
            self.problems.append(f"Third party: {request.url}")

    def _note_failure(self, response):
        if response.status >= 500:
            self.problems.append(f"{response.status}: {response.url}")

    def open(self, path):
        self.actions += 1
        return self.page.goto(path)

    def log_in(self, name, password=PASSWORD):
        self.open("/konto/login/")
        self.page.fill("[name=login]", f"{name}@example.org")
        self.page.fill("[name=password]", password)
        self.press("Anmelden")
        self.page.get_by_role("button", name="Abmelden").wait_for()
        return self

    def follow(self, text):
        self.actions += 1
        self.page.get_by_role("link", name=text).first.click()
        self.page.wait_for_load_state()

    def press(self, text):
        self.actions += 1
        self.page.get_by_role("button", name=text).first.click()
        self.page.wait_for_load_state()

    def fill(self, values):
        """Fields are found by how their label begins."""
        for label, value in values.items():
            self.actions += 1
            field = self.page.get_by_label(re.compile(rf"^\s*{re.escape(label)}")).first
            if value is True:
                field.check()
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(str(value))

    def submit(self, values, button="Speichern"):
        self.fill(values)
        self.press(button)

    def issue(self):
        self.follow("Bereite Rechnungen ausstellen")
        self.press("Jetzt ausstellen")

    def upload(self, name, text, button="Datei prüfen"):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        self.actions += 1
        self.page.set_input_files("[type=file]", file)
        self.press(button)

    def sees(self, *texts, within="main"):
        for text in texts:
            expect(self.page.locator(within)).to_contain_text(text, use_inner_text=True)

    def download(self, label, role="link"):
        self.actions += 1
        with self.page.expect_download() as download:
            self.page.get_by_role(role, name=label).first.click(timeout=PATIENCE_MS)
        return download.value.path()

    def download_text(self, label, role="link"):
        command = ["pdftotext", "-layout", self.download(label, role), "-"]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return " ".join(text.split())

    def barriers(self):
        """What axe finds with every fold open, and whether the page scrolls sideways."""
        self.page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        report = AXE.run(self.page, options={"runOnly": RULES, "resultTypes": ["violations"]})
        found = [
            f"{self.page.url}: {violation['id']} at {violation['nodes'][0]['html'][:120]}"
            for violation in report.response["violations"]
        ]
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append(f"{self.page.url}: scrolls sideways")
        return found

    def check_access(self):
        assert self.barriers() == []
