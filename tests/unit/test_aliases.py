"""Programs written against a release go on importing what they knew."""

import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from common.aliases import ALIASES
from tests import interfaces
from tests.installation import ROOT

RELEASES = sorted(path.name for path in (ROOT / "tests" / "releases").iterdir())


def resolve(path):
    return resolve_name(path if ":" in path else f"{path}:")


@pytest.mark.parametrize("old", [old for old in ALIASES if "*" not in old])
def test_an_old_path_gives_the_very_object_of_the_new_one(old):
    old_object, new_object = resolve(old), resolve(ALIASES[old])
    # A class method is bound anew each time it is asked for.
    assert old_object is new_object or (inspect.ismethod(new_object) and old_object == new_object)


@pytest.mark.parametrize(
    "old",
    ["billing.queries.facts:Facts", "billing.ledger.book:Book", "billing.models.bank:BankEntry"],
)
def test_an_old_name_is_found_by_static_inspection_too(old):
    module, name = old.split(":")
    assert inspect.getattr_static(resolve(module), name) is resolve(ALIASES[old])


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


def frozen(release):
    return json.loads((ROOT / "tests" / "releases" / release / "names.json").read_text())


def offered(name):
    """What a name gives today. A field is known to its class only by its declaration."""
    module, _colon, path = name.partition(":")
    owner, _dot, member = path.partition(".")
    value = getattr(import_module(module), owner)
    if member in interfaces.fields_of(value) and not hasattr(value, member):
        return None
    return getattr(value, member) if member else value


def require_old_calls_fit(function, parameters):
    """Raise TypeError unless the shortest, the longest and the all-keyword call still fit."""
    first, _slash, rest = parameters.rpartition("/")
    second, _star, third = rest.partition("*")
    unnamed, positional, named = (re.findall(r"\w+=?", part) for part in (first, second, third))
    signature = inspect.signature(function)

    def keywords(names):
        return dict.fromkeys(name.rstrip("=") for name in names)

    signature.bind(*unnamed, **keywords(name for name in positional + named if "=" not in name))
    signature.bind(*unnamed, **keywords(positional + named))
    in_order = signature.bind(*unnamed, *positional, **keywords(named)).arguments
    if any(in_order.get(name.rstrip("="), name) != name for name in positional):
        raise TypeError("Its parameters have changed their order.")


@pytest.mark.parametrize("release", RELEASES)
def test_each_name_of_a_release_is_there_and_takes_its_old_arguments(release):
    broken = {}
    for name, parameters in frozen(release)["names"].items():
        try:
            value = offered(name)
            if parameters is not None:
                require_old_calls_fit(value, parameters)
        except (ImportError, AttributeError, TypeError) as error:
            broken[name] = str(error)
    assert broken == {}


@pytest.mark.parametrize("release", RELEASES)
def test_each_route_flag_and_task_of_a_release_is_there(release):
    assert set(frozen(release)["entry_points"]) - set(interfaces.entry_points()) == set()


@pytest.mark.parametrize(
    "today",
    [lambda day, *, actor: 0, lambda cents, day, *, actor: 0, lambda day, cents=0, *, actor, x: 0],
    ids=["parameter dropped", "order changed", "new parameter required"],
)
def test_a_changed_signature_is_noticed(today):
    require_old_calls_fit(lambda day, cents=0, more=0, *, actor: 0, "day, cents=, *, actor")
    with pytest.raises(TypeError):
        require_old_calls_fit(today, "day, cents=, *, actor")


def test_the_project_itself_loads_no_old_name():
    program = (
        "import django, sys; django.setup(); import portal.urls, billing.tasks; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert [name for name in loaded if name in ALIASES or name.endswith(".released")] == []


def test_a_star_import_brings_the_names_that_have_left_a_module():
    names = {}
    exec("from billing.engine.supply import *", names)
    assert {"Reading", "MeterState"} <= set(names)
