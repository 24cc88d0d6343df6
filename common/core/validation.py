"""Strict YAML documents: exact numbers, no unknown keys, and errors that name their line."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, ClassVar, TypeVar, get_args

import yaml
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from common.core.decoding import decode
from common.core.errors import Refusal
from common.core.records import Defaults
from common.core.text import gettext as _

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 20
MOST_PROBLEMS = 200
FIRST_YEAR, LAST_YEAR = 1950, 2199

Place = tuple[str | int, ...]
_NUMBER = r"[-+]?[0-9]{1,12}(\.[0-9]{1,12})?"


class Model(BaseModel):
    """The base of all strict documents and their parts: frozen, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    FORMAT_DEFAULTS: ClassVar[Defaults] = Defaults()
    """The defaults of a stored document's format. They outrank the defaults of its fields."""

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, data: object) -> object:
        """Fill in the format's defaults. A blank key is left out, unless None is a value for it."""
        data = cls.FORMAT_DEFAULTS.filled_in(data) if isinstance(data, dict) else data
        if not (isinstance(data, dict) and None in data.values()):
            return data
        fields = cls.model_fields
        blank = {key for key, value in data.items() if value is None and key in fields}
        absent = {key for key in blank if NoneType not in get_args(fields[key].annotation)}
        return {key: value for key, value in data.items() if key not in absent}


M = TypeVar("M", bound=BaseModel)


class Invalid(ValueError):
    """A validator's error, which blames a place below the model that it checks."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


class BadDocument(Refusal):
    """The document does not fit its schema. `problems` holds each place with its cause."""

    def __init__(self, problems: list[tuple[Place, str]], reasons: list[str]) -> None:
        super().__init__(*reasons)
        self.problems = problems


def _number(value: object) -> Decimal:
    if value is None:
        raise ValueError(_("The value is missing."))
    text = format(value, "f") if isinstance(value, Decimal) else str(value).strip()
    if isinstance(value, float) or not re.fullmatch(_NUMBER, text):
        cause = _("“{value}” is not a number. Write it like 1234.56.")
        raise ValueError(cause.format(value=text[:40]))
    return Decimal(text)


def _day(value: object) -> date:
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        cause = _("“{value}” is not a date. Write it like 2021-12-31.")
        raise ValueError(cause.format(value=str(value)[:40])) from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        cause = _("The year {year} is not between {first} and {last}.")
        raise ValueError(cause.format(year=day.year, first=FIRST_YEAR, last=LAST_YEAR))
    return day


_EXACT = (
    BeforeValidator(_number),
    PlainSerializer(lambda value: format(value, "f"), when_used="json"),
    WithJsonSchema({"type": ["number", "string"], "pattern": f"^{_NUMBER}$"}),
)
Number = Annotated[Decimal, *_EXACT]
Positive = Annotated[Decimal, Field(gt=0), *_EXACT]
NotNegative = Annotated[Decimal, Field(ge=0), *_EXACT]
Day = Annotated[date, BeforeValidator(_day)]


def read_file(path: Path, model: type[M]) -> M:
    """Read a YAML file into a model, or refuse it."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    return read_document(content, model, name=str(path))


def unreadable(path: Path, error: OSError) -> Refusal:
    """Build the refusal for a file that the system cannot open or read."""
    return Refusal(
        _("{name} cannot be read: {cause}").format(name=path, cause=error.strerror),
        code="unreadable_file",
    )


def read_document(content: bytes, model: type[M], *, name: str) -> M:
    """Read YAML into a model, or refuse it. `name` is what messages call the file."""
    if len(content) > MAX_BYTES:
        raise Refusal(_("{name} is larger than 1 MB.").format(name=name), code="file_too_large")
    reader = _Reader(name)
    data = reader.read(decode(content))
    return validate(data, model, name=name, lines=reader.lines)


def validate(
    data: object, model: type[M], *, name: str = "", lines: Mapping[Place, int] | None = None
) -> M:
    """Turn data into a model, or raise `BadDocument`. `lines` gives each place's line."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [
            _problem(details) for details in error.errors(include_url=False)[:MOST_PROBLEMS]
        ]
    reasons = []
    for place, cause in problems:
        known = (place[:length] for length in range(len(place), 0, -1))
        line = next((lines[part] for part in known if lines and part in lines), None)
        path = ".".join(str(part + 1) if isinstance(part, int) else part for part in place)
        reasons.append(_located(name, line, path, cause))
    raise BadDocument(problems, reasons)


def write_document(document: BaseModel) -> str:
    """Write a document as YAML, leaving out what its format takes for granted."""
    defaults = document.FORMAT_DEFAULTS if isinstance(document, Model) else Defaults()
    data = defaults.left_out(document.model_dump(mode="json"))
    return yaml.safe_dump(data, allow_unicode=True, sort_keys=False, width=100)


def _located(name: str, line: int | None, path: str, cause: str) -> str:
    parts = (name, _("line {number}").format(number=line) if line else "", path)
    where = ", ".join(part for part in parts if part)
    return f"{where}: {cause}" if where else cause


def _problem(details: ErrorDetails) -> tuple[Place, str]:
    place = tuple(part for part in details["loc"] if part != "[key]")
    context = details.get("ctx", {})
    if error := context.get("error"):
        return place + getattr(error, "place", ()), str(error)
    mapping, sequence = _("Keys with values are expected here."), _("A list is expected here.")
    whole = _("A whole number is expected here.")
    causes = {
        "missing": _("This entry is missing."),
        "extra_forbidden": _("This key is unknown."),
        "literal_error": _("“{value}” is not one of {expected}."),
        "greater_than": _("{value} must be above {gt}."),
        "greater_than_equal": _("{value} must be at least {ge}."),
        "less_than_equal": _("{value} must be at most {le}."),
        "too_short": _("At least {min_length} entries are needed."),
        "too_long": _("At most {max_length} entries are allowed."),
        "string_too_short": _("This entry is missing."),
        "string_too_long": _("At most {max_length} characters are allowed."),
        "string_type": _("A text is expected here."),
        "bool_parsing": _("Write true or false."),
        "bool_type": _("Write true or false."),
        "int_parsing_size": whole,
        "int_parsing": whole,
        "int_type": whole,
        "dict_type": mapping,
        "model_type": mapping,
        "tuple_type": sequence,
    }
    if details["type"] not in causes:
        return place, details["msg"]
    return place, causes[details["type"]].format(value=str(details["input"])[:40], **context)


_QUICK = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Bounded(yaml.SafeLoader):
    """A YAML loader that gives up after about a second, far beyond the size of any tariff."""

    nodes = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self.nodes += 1
        if self.nodes > MAX_VALUES // 4:
            raise OverflowError
        return super().compose_node(parent, index)


class _Reader:
    """Reads YAML with every scalar as text, so that 11.90 is never a float nor 0123 an octal."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {}
        self.count = 0

    def read(self, text: str) -> Any:
        try:
            root = self.compose(text)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else None
            cause = _("This is not valid YAML ({cause}).").format(cause=error.problem)
            raise self.refuse(line, cause) from None
        except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
            raise self.refuse(None, _("This is not a YAML file.")) from None
        if root is None:
            raise self.refuse(None, _("The file is empty."))
        return self.value(root, ())

    def compose(self, text: str) -> yaml.Node | None:
        """Parse the text into YAML nodes.

        The limits come first, as libyaml recurses without one. Python's loader is ten times as
        slow, and has the last word on what libyaml refuses.
        """
        root: yaml.Node | None
        with suppress(yaml.YAMLError):
            depth = 0
            for count, event in enumerate(yaml.parse(text, Loader=_QUICK)):
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                if count > 2 * MAX_VALUES or depth > MAX_DEPTH + 1:
                    raise self.too_much(event.start_mark.line + 1 if event.start_mark else None)
            root = yaml.compose(text, Loader=_QUICK)
            return root
        root = yaml.compose(text, Loader=_Bounded)
        return root

    def too_much(self, line: int | None) -> Refusal:
        return self.refuse(line, _("The file holds too many or too deeply nested values."))

    def value(self, node: yaml.Node, place: Place) -> Any:
        line = self.lines.setdefault(place, node.start_mark.line + 1)
        self.count += 1
        if self.count > MAX_VALUES or len(place) > MAX_DEPTH:
            raise self.too_much(line)
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, index)) for index, item in enumerate(node.value)]
        entries: dict[str, Any] = {}
        for key, item in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(line, _("A text is expected here."))
            if key.value in entries:
                raise self.refuse(line, _("{key} is given twice.").format(key=key.value))
            self.lines[(*place, key.value)] = line
            entries[key.value] = self.value(item, (*place, key.value))
        return entries

    def refuse(self, line: int | None, cause: str) -> Refusal:
        return Refusal(_located(self.name, line, "", cause), code="bad_yaml")
