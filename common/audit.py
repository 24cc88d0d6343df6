"""The audit log. Operations write to it in the transaction of the change."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from common.core.errors import Refusal
from common.core.text import show_date, show_number
from common.models import AuditEntry

Actor = AbstractBaseUser | None
"""The user who carries out an operation. None for a command or a job."""


@contextmanager
def site_language() -> Iterator[None]:
    """Switch to the site's language.

    Texts that are stored or sent must not follow the language of whoever acts.
    """
    with translation.override(settings.LANGUAGE_CODE):
        yield


def subject_of(record: models.Model) -> str:
    """The key under which the log files a record, such as `contract:12`."""
    return f"{record._meta.model_name}:{record.pk}"


def name_of(actor: Actor) -> str:
    return actor.get_username() if actor else ""


def entry(actor: Actor, about: models.Model, text: object, /, **values: object) -> AuditEntry:
    """Build an unsaved log entry about a record.

    `text` is a lazily translated template for the values.
    """
    with site_language():
        filled = str(text).format(**{name: _shown(value) for name, value in values.items()})
    return AuditEntry(actor=name_of(actor), subject=subject_of(about), text=filled)


def record(actor: Actor, about: models.Model, text: object, /, **values: object) -> None:
    """Save a log entry about a record. The arguments are those of `entry`."""
    entry(actor, about, text, **values).save()


def entries_about(*records: models.Model) -> models.QuerySet[AuditEntry]:
    """The log entries about any of the records, newest first."""
    return AuditEntry.objects.filter(subject__in=[subject_of(about) for about in records])


def validate(instance: models.Model) -> None:
    """Run a model's validation, and raise its errors as one refusal that names the fields."""
    try:
        instance.full_clean()
    except ValidationError as error:
        labels = {field.name: capfirst(field.verbose_name) for field in instance._meta.fields}
        raise Refusal(
            *(
                f"{labels[name]}: {message}" if name in labels else message
                for name, messages in error.message_dict.items()
                for message in messages
            ),
            code="invalid_record",
        ) from None


@transaction.atomic
def save_audited(
    instance: models.Model, *, actor: Actor, about: models.Model | None = None
) -> None:
    """Validate and save master data, and log each field that changed."""
    before = type(instance)._default_manager.filter(pk=instance.pk).first()
    validate(instance)
    instance.save()
    names = {"kind": instance._meta.verbose_name, "name": instance}
    if before is None:
        record(actor, about or instance, gettext_lazy("Added: {kind} {name}"), **names)
        return
    for field in instance._meta.concrete_fields:
        old, new = getattr(before, field.attname), getattr(instance, field.attname)
        if old != new:
            text = gettext_lazy("{name}: {field} changed from {old} to {new}")
            changed = {"field": field.verbose_name, "old": old, "new": new}
            record(actor, about or instance, text, name=instance, **changed)


def _shown(value: object) -> str:
    if isinstance(value, date):
        return show_date(value)
    if isinstance(value, Decimal):
        return show_number(value)
    return "–" if value in (None, "") else str(value)[:300]
