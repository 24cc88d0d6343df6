"""German is complete: every text in the source has a translation, and it is compiled."""

import gettext
import re
import shutil
import subprocess
import sys

from babel.messages.pofile import read_po

from tests.installation import ROOT

CATALOGUE = "portal/locale/de/LC_MESSAGES/django"
PLACEHOLDER = re.compile(r"\{\w+\}|%\(\w+\)s")


def messages_in(root):
    with (root / f"{CATALOGUE}.po").open("rb") as file:
        return [message for message in read_po(file) if message.id]


def forms_of(text):
    return list(text) if isinstance(text, tuple) else [text]


def test_the_catalogue_has_exactly_the_texts_of_the_source(tmp_path):
    for folder in ("portal", "billing", "tariffs", "common", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    command = [sys.executable, "-m", "portal", "makemessages", "--locale", "de", "--no-obsolete"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert {m.id for m in messages_in(tmp_path)} == {m.id for m in messages_in(ROOT)}


def test_every_text_is_translated_with_its_placeholders_and_compiled():
    with (ROOT / f"{CATALOGUE}.mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for message in messages_in(ROOT):
        english, german = forms_of(message.id), forms_of(message.string)
        assert all(german), message.id
        assert not message.fuzzy, message.id
        assert set(PLACEHOLDER.findall(german[-1])) == set(PLACEHOLDER.findall(english[-1]))
        found = compiled.ngettext(*english, 2) if english[1:] else compiled.gettext(english[0])
        assert found == german[-1]


def test_customers_are_addressed_formally():
    informal = re.compile(r"\b(du|dich|dir|dein\w*)\b", re.IGNORECASE)
    assert [m.string for m in messages_in(ROOT) if informal.search(str(m.string))] == []
