"""Stores a value as JSON so that no later change of a default in the code can change it."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

T = TypeVar("T")


@dataclass(frozen=True)
class Defaults:
    """The values of the keys that a stored object leaves out, written down apart from the code."""

    values: Mapping[str, object] = field(default_factory=dict)
    """The value of each key that may be missing, as JSON."""
    parts: Mapping[str, "Defaults"] = field(default_factory=dict)
    """The defaults within the keys that hold an object, or a list of objects."""
    named_parts: Mapping[str, "Defaults"] = field(default_factory=dict)
    """The defaults within the keys that hold objects by name."""

    def filled_in(self, data: Any) -> Any:
        """Return the data with each missing or blank key set. Malformed data pass unchanged."""
        if isinstance(data, list | tuple):
            return [self.filled_in(item) for item in data]
        if not isinstance(data, dict):
            return data
        missing = {key: value for key, value in self.values.items() if data.get(key) is None}
        full = data | deepcopy(missing)
        for key in self.parts.keys() & full.keys():
            full[key] = self.parts[key].filled_in(full[key])
        for key in (key for key in self.named_parts if isinstance(full.get(key), dict)):
            full[key] = {name: self.named_parts[key].filled_in(o) for name, o in full[key].items()}
        return full

    def left_out(self, data: Any) -> Any:
        """Return the data without the keys that `filled_in` would put back."""
        if isinstance(data, list):
            return [self.left_out(item) for item in data]
        if not isinstance(data, dict):
            return data
        short = dict(data)
        for key in self.parts.keys() & short.keys():
            short[key] = self.parts[key].left_out(short[key])
        for key in self.named_parts.keys() & short.keys():
            short[key] = {name: self.named_parts[key].left_out(o) for name, o in short[key].items()}
        return {k: value for k, value in short.items() if (k, value) not in self.values.items()}


@dataclass(frozen=True)
class RecordFormat(Generic[T]):
    """Writes a kind of frozen record in full, and reads it in any format that it has had."""

    adapter: TypeAdapter[T]
    defaults: Mapping[int, Defaults]
    """The keys that records may lack, by format number. The highest format is written."""

    def write(self, value: T) -> dict[str, Any]:
        return {"format": max(self.defaults), **self.adapter.dump_python(value, mode="json")}

    def read(self, stored: Any) -> T:
        """Read a record. One without a number is of format 1, from release 1.0 or 1.1."""
        data = dict(stored)
        number = data.pop("format", 1)
        for later in sorted(known for known in self.defaults if known >= number):
            data = self.defaults[later].filled_in(data)
        return self.adapter.validate_python(data)
