"""Programs written against a release go on importing what they knew."""

import subprocess
import sys
from importlib import import_module

import pytest

from common.aliases import ALIASES
from tests.installation import ROOT


def resolve(path):
    module, _colon, name = path.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


@pytest.mark.parametrize("old", [old for old in ALIASES if "*" not in old])
def test_an_old_path_gives_the_very_object_of_the_new_one(old):
    assert resolve(old) is resolve(ALIASES[old])


def test_a_moved_package_brings_its_modules_and_has_no_others():
    assert resolve("tariffs.support.models.work:Job") is resolve("common.models:Job")
    assert resolve("tariffs.support.models:Job")._meta.db_table == "support_job"
    with pytest.raises(ModuleNotFoundError, match=r"tariffs\.support\.nothing"):
        resolve("tariffs.support.nothing")


def test_a_module_that_was_split_still_has_both_halves():
    from tariffs.support import formats

    assert (formats.euro(150), formats.index_period("2021-07")) == ("1.50\xa0€", "07/2021")


def test_an_old_program_uses_the_engine_without_django():
    program = (
        "import sys; from tariffs.engine import periods; "
        "from billing.engine.supply import Reading; "
        "print(periods.DAY.days, Reading.__name__, 'django' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert output == "1 MeterState False\n"
