"""A stored invoice, letter, tariff or price sheet does not depend on the defaults in the code."""

import dataclasses
import json
import typing
from contextlib import contextmanager
from decimal import Decimal
from zipfile import ZipFile

import pytest
from pydantic import BaseModel, TypeAdapter

from billing.content import INVOICE_RECORD, LETTER_RECORD, InvoiceContent, LetterContent
from common.core.records import Defaults, RecordFormat
from common.core.validation import read_document, write_document
from tariffs.engine.book import Edition
from tariffs.engine.schema import Sheet, TariffDocument, WarmWater
from tariffs.operations.terms import in_full
from tariffs.queries import EDITION_RECORD
from tests.installation import ROOT

RELEASES = sorted((ROOT / "tests" / "releases").iterdir())
FORMATS = {InvoiceContent: INVOICE_RECORD, LetterContent: LETTER_RECORD, Edition: EDITION_RECORD}
COLUMNS = [
    ("billing_invoice", "snapshot", InvoiceContent),
    ("billing_letter", "snapshot", LetterContent),
    ("tariffs_pricesheet", "edition", Edition),
    ("tariffs_pricesheet", "entry", Sheet),
    ("tariffs_tariff", "terms", TariffDocument),
    ("tariffs_earlierterms", "terms", TariffDocument),
]
CHANGED = "a default that has been changed"


def is_model(kind):
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def fields_of(kind):
    """Each field's name, its type, and its declaration if that has a default."""
    if is_model(kind):
        fields = kind.model_fields.items()
        return [(name, f.annotation, None if f.is_required() else f) for name, f in fields]
    hints, missing = typing.get_type_hints(kind), dataclasses.MISSING
    return [
        (f.name, hints[f.name], None if f.default is f.default_factory is missing else f)
        for f in dataclasses.fields(kind)
    ]


def classes_in(annotation):
    is_dataclass = isinstance(annotation, type) and dataclasses.is_dataclass(annotation)
    if is_dataclass or is_model(annotation):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


def all_classes(kind):
    """The classes that a record is made of, each after those that it holds."""
    inner = (held for _name, hint, _default in fields_of(kind) for held in classes_in(hint))
    return list(dict.fromkeys([*(part for held in inner for part in all_classes(held)), kind]))


@contextmanager
def every_default_changed():
    classes = list(dict.fromkeys(part for kind in FORMATS for part in all_classes(kind)))
    declared = [field for kind in classes for _name, _hint, field in fields_of(kind) if field]

    def set_defaults(values):
        for field, value in zip(declared, values, strict=True):
            field.default = value
        for model in filter(is_model, classes):
            del model.__pydantic_core_schema__
            model.__pydantic_complete__ = False
            model.model_rebuild(force=True)

    original = [field.default for field in declared]
    set_defaults([CHANGED] * len(declared))
    try:
        yield
    finally:
        set_defaults(original)


def read_all(records):
    """With new adapters, since pydantic looks at the defaults only as it builds one."""
    readers = {k: RecordFormat(TypeAdapter(k), f.defaults).read for k, f in FORMATS.items()}
    return [
        readers.get(kind, getattr(kind, "model_validate", None))(data) for kind, data in records
    ]


def records_of(release):
    with ZipFile(release / "backup.zip") as backup:
        for table, column, kind in COLUMNS:
            for name in (name for name in backup.namelist() if name.endswith(f"/{table}.jsonl")):
                rows = map(json.loads, backup.read(name).splitlines())
                yield from ((kind, row[column]) for row in rows if row[column])


def stored_anew(value):
    kind = type(value)
    return kind, json.loads(
        json.dumps(FORMATS[kind].write(value) if kind in FORMATS else in_full(value))
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_changing_every_default_leaves_each_record_as_it_was(release):
    released = list(records_of(release))
    before = read_all(released)
    new = list(map(stored_anew, before))
    tariff_file = (release / "tariff.yaml").read_bytes()
    tariff = read_document(tariff_file, TariffDocument, name="")

    with every_default_changed():
        assert WarmWater().temperature_c == CHANGED
        assert read_all(released) == before
        assert read_all(new) == before
        assert read_document(tariff_file, TariffDocument, name="") == tariff
        assert read_document(write_document(tariff).encode(), TariffDocument, name="") == tariff

    assert {InvoiceContent, Edition, Sheet, TariffDocument} <= {kind for kind, _data in released}
    assert all("format" in data for _kind, data in new)
    assert WarmWater().temperature_c == Decimal(60)


def test_without_the_written_defaults_a_released_invoice_would_change():
    _kind, snapshot = next(records_of(RELEASES[0]))

    with every_default_changed():
        unprotected = WarmWater.model_validate(snapshot["bill"]["warm_water"])

    assert unprotected.temperature_c == CHANGED


def test_a_new_record_needs_no_default_at_all():
    _kind, snapshot = next(records_of(RELEASES[0]))
    content = INVOICE_RECORD.read(snapshot)
    stored = INVOICE_RECORD.write(content)

    with every_default_changed():
        assert TypeAdapter(InvoiceContent).validate_python(stored) == content

    assert (stored["format"], stored["bill"]["warm_water"]["temperature_c"]) == (2, "60")


def not_written_down(kind, tables, path):
    """The fields with a default that none of the tables of defaults names."""
    for name, hint, default in fields_of(kind):
        if default and not any(name in table.values for table in tables):
            yield f"{path}.{name}"
        inner = [(table.parts | table.named_parts).get(name, Defaults()) for table in tables]
        for held in classes_in(hint):
            yield from not_written_down(held, inner, f"{path}.{name}")


@pytest.mark.parametrize("kind", FORMATS)
def test_each_field_that_a_record_may_lack_has_its_value_written_down(kind):
    assert list(not_written_down(kind, FORMATS[kind].defaults.values(), kind.__name__)) == []
