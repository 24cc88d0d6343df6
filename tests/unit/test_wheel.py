import json
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest

from tests.installation import ROOT

PAGE = """
import portal
from django.test import Client
client = Client(HTTP_HOST="localhost")
print(portal.__file__, client.get("/static/css/pdf.css").status_code)
print(client.get("/").content.decode())
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    directory = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", "-d", directory]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with ZipFile(next(directory.glob("*.whl"))) as wheel:
        wheel.extractall(directory / "site")
    return directory / "site"


@pytest.mark.parametrize(
    ("inside", "pattern"),
    [
        ("portal", "templates/**/*.*"),
        ("portal", "static/**/*.*"),
        ("portal", "static/fonts/*.ttf"),
        ("", "portal/locale/de/LC_MESSAGES/*.mo"),
        ("", "portal/demo/*.yaml"),
        ("", "tariffs/**/*.yaml"),
    ],
)
def test_the_wheel_carries_the_files_that_are_not_python(unpacked, inside, pattern):
    wanted = {path.relative_to(ROOT) for path in ROOT.glob(pattern)}
    assert wanted
    assert {path for path in wanted if not (unpacked / inside / path).is_file()} == set()


def test_the_wheel_carries_neither_tests_nor_data(unpacked):
    packages = {path.name for path in unpacked.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"billing", "common", "portal", "tariffs"}


def test_outside_the_checkout_it_finds_its_files_and_keeps_the_data_at_home(unpacked, tmp_path):
    def run(*arguments):
        variables = {"PYTHONPATH": str(unpacked), "HOME": str(tmp_path), "PATH": os.defpath}
        command = [sys.executable, "-m", "portal", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert json.loads(run("load_demo", "--minimal", "--json")) == {"loaded": True}
    page = run("shell", "--no-imports", "--command", PAGE)
    assert page.startswith(f"{unpacked}/portal/__init__.py 200\n")
    assert "Impressum" in page
    assert (tmp_path / ".local/share/waermeportal/database.sqlite3").is_file()
