"""The form in which staff assign an uploaded file's columns."""

from typing import Any

from django import forms
from django.utils.translation import gettext as _

from common.core.columns import Mapping
from portal.forms.base import Form
from portal.layouts import Layout


class MappingForm(Form):
    """Asks what each of the file's columns is, and then for what the file lacks."""

    def __init__(self, *args: Any, layout: Layout, **options: Any) -> None:
        super().__init__(*args, **options)
        self.columns, self.width = layout.columns, len(layout.header.cells)
        targets = [("", _("– leave out –")), *((c.title, c.title) for c in self.columns)]
        file_columns = zip(
            layout.header.cells, layout.examples(), layout.mapping.targets, strict=True
        )
        for at, (title, examples, target) in enumerate(file_columns):
            if title or examples:
                self.fields[f"column_{at}"] = forms.ChoiceField(
                    label=str(title)[:80] or _("Column {number}").format(number=at + 1),
                    help_text=" · ".join(examples),
                    choices=targets,
                    initial=target,
                    required=False,
                )
        for at, column in enumerate(self.columns):
            if column.can_be_constant:
                values = layout.options(column)
                is_evident = len(values) == 1 and column.title not in layout.mapping.targets
                self.fields[f"constant_{at}"] = forms.CharField(
                    label=column.title,
                    max_length=200,
                    required=False,
                    initial=layout.mapping.constants.get(
                        column.title, values[0] if is_evident else ""
                    ),
                    widget=forms.Select(choices=[(v, v) for v in ("", *values)])
                    if values
                    else None,
                )

    def part(self, name: str) -> list[forms.BoundField]:
        """The fields whose names begin with `name`."""
        return [field for field in self if field.name.startswith(name)]

    @property
    def assignments(self) -> list[forms.BoundField]:
        return self.part("column")

    @property
    def constants(self) -> list[forms.BoundField]:
        return self.part("constant")

    def clean(self) -> None:
        data = self.cleaned_data
        constants = {c.title: data.get(f"constant_{at}", "") for at, c in enumerate(self.columns)}
        self.mapping = Mapping(
            targets=[data.get(f"column_{at}", "") for at in range(self.width)],
            constants={title: value for title, value in constants.items() if value},
        )
        for column in self.columns:
            count = len(self.mapping.places(column))
            if self.mapping.lacks(column):
                self.add_error(
                    None, _("Say where “{title}” comes from.").format(title=column.title)
                )
            if count > 1 and column.kind != "text" and not column.repeats:
                self.add_error(
                    None, _("The column “{title}” occurs twice.").format(title=column.title)
                )
