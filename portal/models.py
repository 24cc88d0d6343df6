"""The site's own models: users and their access, uploads, sent forms and backups."""

import uuid
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from common.core.columns import Mapping


class UserManager(BaseUserManager["User"]):
    """Creates users, whose login is their e-mail address in lower case."""

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.strip().lower(), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None) -> "User":
        return self.create_user(email, password, role=User.Role.ADMIN)


class User(AbstractBaseUser):
    """A login, of a customer or of staff. Staff are those with a role."""

    class Role(models.TextChoices):
        """What a member of staff may do."""

        CLERK = "clerk", _("Clerk: contracts, billing and price drafts")
        PUBLISHER = "publisher", _("Price publisher: tariffs and publishing")
        AUDITOR = "auditor", _("Auditor: reads everything, changes nothing")
        ADMIN = "admin", _("Administrator: everything, with settings and team")

    email = models.EmailField(_("e-mail"), unique=True)
    role = models.CharField(_("role"), max_length=10, choices=Role, blank=True)
    is_active = models.BooleanField(_("may log in"), default=True)

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("user")

    @property
    def is_staff(self) -> bool:
        return bool(self.role)


class Invitation(models.Model):
    """A one-time code that gives access to the portal, to a customer or a member of staff."""

    code_hash = models.CharField(max_length=64, unique=True)
    customer = models.OneToOneField(Customer, models.CASCADE, null=True)
    role = models.CharField(max_length=10, choices=User.Role, blank=True)
    email = models.EmailField(
        blank=True, help_text="The address that the code was mailed to. Empty for a letter."
    )
    expires_on = models.DateField()

    def __str__(self) -> str:
        return f"Invitation {self.pk}"


class ApiToken(models.Model):
    """A key with which a meter-reading service sends readings. Only its hash is stored."""

    name = models.CharField(_("name"), max_length=80)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name


class Upload(models.Model):
    """A file between its preview and its import."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, models.CASCADE)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    mapping = models.JSONField(
        null=True, help_text="What the file's columns are, if staff have said so."
    )
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name

    @property
    def assigned(self) -> Mapping | None:
        """The mapping of columns that staff have assigned, if any."""
        return Mapping(**self.mapping) if self.mapping else None


class KnownLayout(models.Model):
    """The columns that staff have assigned, for the next file with the same titles."""

    digest = models.CharField(max_length=64, primary_key=True)
    mapping = models.JSONField()

    def __str__(self) -> str:
        return self.digest


class LongImport(models.Model):
    """An upload that is too large to be checked or imported while the browser waits."""

    class State(models.TextChoices):
        """How far the check or the import has come."""

        CHECKING = "checking"
        CHECKED = "checked"
        IMPORTING = "importing"
        DONE = "done"

    upload = models.OneToOneField(Upload, models.CASCADE, related_name="work")
    kind = models.CharField(max_length=20)
    state = models.CharField(max_length=10, choices=State)
    report = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{self.kind}: {self.state}"

    @property
    def is_busy(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.IMPORTING)


class Submission(models.Model):
    """A form that was saved. Sent again, it leads to the same page and saves nothing."""

    key = models.CharField(max_length=64, primary_key=True)
    result_url = models.CharField(max_length=500)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key


class Backup(models.Model):
    """The outcome of one nightly backup: its file, or why it failed."""

    made_at = models.DateTimeField(default=timezone.now)
    name = models.CharField(max_length=100, blank=True)
    size_bytes = models.BigIntegerField(default=0)
    error = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name
