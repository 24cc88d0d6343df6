"""The bundled data: example tariffs and statutory rates."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path

from common.core.errors import Refusal
from common.core.periods import Timeline
from common.core.text import gettext as _
from common.core.validation import Day, Model, NotNegative, read_file
from tariffs.engine.schema import Series, TariffDocument
from tariffs.engine.windows import ways_to_fill

DATA = Path(__file__).resolve().parent.parent
EXAMPLES = DATA / "examples"


class Statutory(Model):
    """The rates that the law sets: VAT, and series such as the CO₂ price."""

    vat: dict[Day, NotNegative]
    series: dict[str, Series]
    standard_vat: dict[Day, NotNegative] = {}
    reduced_vat: dict[Day, NotNegative] = {}

    @property
    def vat_rates(self) -> Timeline[Decimal]:
        return Timeline.of(self.vat)


@cache
def statutory() -> Statutory:
    """The bundled statutory rates, read once."""
    return read_file(DATA / "statutory.yaml", Statutory)


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


def read_example(name: str) -> TariffDocument:
    return read_file(EXAMPLES / f"{name}.yaml", TariffDocument)


def load_tariff(name_or_path: str, *, beside: Path = Path()) -> TariffDocument:
    """Load a bundled example or a tariff file, with the statutory values of the series it uses."""
    if name_or_path in example_names():
        tariff = read_example(name_or_path)
    elif path := next(filter(_is_file, (beside / name_or_path, Path(name_or_path))), None):
        tariff = read_file(path, TariffDocument)
    else:
        cause = _("“{name}” is neither a tariff file nor one of the examples: {examples}.")
        raise Refusal(
            cause.format(name=name_or_path, examples=", ".join(example_names())),
            code="unknown_tariff",
        )
    official = {key: series.values for key, series in statutory().series.items()}
    own = {key: series.values for key, series in tariff.series.items()}
    return with_values(with_values(tariff, official), own)


def with_values(
    tariff: TariffDocument, values: Mapping[str, Mapping[str, Decimal]]
) -> TariffDocument:
    """Lay values, by series and period, over those that the tariff has."""
    series = {key: _overlaid(own, values.get(key, {})) for key, own in tariff.series.items()}
    return tariff.model_copy(update={"series": series})


def _overlaid(series: Series, values: Mapping[str, Decimal]) -> Series:
    """Lay values over a series. A year or quarter also gives way to a full set of its parts."""
    kept = {
        period: value
        for period, value in series.values.items()
        if not any(values.keys() >= set(parts) for parts in ways_to_fill(period))
    }
    return series.model_copy(update={"values": {**kept, **values}})


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
