"""Carries an edit of a tariff's terms over to the terms of other years."""

from typing import Any

Document = dict[str, Any]
_KEYED_LISTS = ("components", "sums")


def carry_over(old: Document, new: Document, other: Document, *, only_alike: bool) -> Document:
    """Return `other` with what changed from `old` to `new`, and nothing else of either.

    With `only_alike`, a value changes only where it was the same as in `old`: putting a wrong
    figure right leaves alone the years that had another.
    """
    merged = _merged(_keyed(old), _keyed(new), _keyed(other), only_alike)
    return dict(merged) | {name: list(merged[name].values()) for name in _KEYED_LISTS}


def _keyed(document: Document) -> Document:
    """Turn the lists of components and sums into dicts.

    A component may come twice, for different days, so each is known by its key and its turn.
    """
    keyed: dict[str, dict[tuple[str, int], Any]] = {name: {} for name in _KEYED_LISTS}
    for name, items in keyed.items():
        for item in document.get(name, ()):
            items[item["key"], sum(key == item["key"] for key, _turn in items)] = item
    return {"symbols": {}, "factors": {}, "warm_water": {}} | document | keyed


def _merged(old: Any, new: Any, other: Any, only_alike: bool) -> Any:
    """Apply the change from `old` to `new` to `other`, at every depth.

    None stands for what is not there.
    """
    if old == new:
        return other
    if all(isinstance(part, dict) for part in (old, new, other)):
        parts = {
            key: _merged(old.get(key), new.get(key), other.get(key), only_alike)
            for key in {**other, **new}
        }
        return {key: value for key, value in parts.items() if value is not None}
    return other if only_alike and other != old else new
