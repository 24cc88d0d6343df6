"""What the form pages and buttons of the site have in common."""

import hashlib
import re
import uuid
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property, wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.shortcuts import render, resolve_url
from django.utils import timezone
from django.utils.datastructures import MultiValueDict
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy
from django.views import View
from django.views.decorators.http import require_POST

from common import documents
from common.core.errors import Refusal
from common.models import Document
from portal.accounts.queries import user_of
from portal.models import Upload, User
from portal.operations.submissions import carry_out_once, earlier_result

PAGE_SIZE = 50
_BOOKKEEPING = ("csrfmiddlewaretoken", "submission", "confirmed_for", "kept")


class FormPage(View):
    """The base of the pages with one form, which works with or without JavaScript.

    A refusal keeps the input and saves nothing, and a form that is sent twice saves once.
    With a `preview_template`, htmx shows the effect while the form is filled in.
    """

    form_class: type[forms.BaseForm] = forms.Form
    template_name = "form_page.html"
    title: Any = ""
    intro: Any = ""
    button: Any = gettext_lazy("Save")
    done: Any = gettext_lazy("Saved.")
    preview_template = ""
    main_field = ""
    """The field that a refusal is about unless it names another. Empty for the whole form."""
    kept_field = ""
    """A file field whose file is kept when the form comes back, since a browser forgets it."""
    previews_at_once = False
    """Whether to preview the initial values, before anything is typed."""

    def form_options(self) -> dict[str, Any]:
        """The keyword arguments for the form's constructor."""
        return {}

    def context(self) -> dict[str, Any]:
        """What the template needs besides the page and the form."""
        return {}

    def back(self) -> str:
        """The URL to which the page leads back, also after saving."""
        return resolve_url("home")

    def preview(self, form: Any) -> dict[str, Any]:
        """The context of `preview_template` for a valid form."""
        return {}

    def needs_confirming(self, form: Any) -> bool:
        """Whether saving takes the button in the preview, pressed for these very values."""
        return False

    def perform(self, form: Any) -> str | None:
        """Do what the form asks. Returns where to go next, if not back."""
        raise NotImplementedError

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @property
    def actor(self) -> User:
        return user_of(self.request)

    def get(self, request: HttpRequest, **_path: Any) -> HttpResponse:
        return self.show(self.form_class(**self.form_options()))

    def post(self, request: HttpRequest, **_path: Any) -> HttpResponse:
        key = self._submission_key()
        if result := earlier_result(key):
            return HttpResponseRedirect(result)
        form = self.form_class(request.POST, self._files(), **self.form_options())
        if getattr(request, "htmx", None) and self.preview_template:
            context = self._preview_context(form)
            return render(request, "forms/preview.html", self._context(form) | context)
        try:
            if not form.is_valid():
                return self.show(form)
            if self.needs_confirming(form) and not self.is_confirmed:
                return self.show(form, **self._preview_context(form))
            return HttpResponseRedirect(carry_out_once(key=key, action=lambda: self._save(form)))
        except Refusal as refusal:
            return self.refused(form, refusal)

    def refused(self, form: forms.BaseForm, refusal: Refusal) -> HttpResponse:
        """Show the form again, with the refusal's reasons."""
        self.blame(form, refusal)
        return self.show(form)

    @property
    def is_confirmed(self) -> bool:
        """Whether the button in the preview was pressed for the values that are now sent."""
        return self.request.POST.get("confirmed_for") == self._digest()

    def carry_out(self, form: forms.BaseForm) -> str | None:
        """Call `perform`. A base class overrides this to wrap what its subclasses do."""
        return self.perform(form)

    def blame(self, form: forms.BaseForm, refusal: Refusal) -> None:
        """Show a refusal at the field that it names, or else at `main_field`."""
        visible = [field.name for field in form.visible_fields()]
        name = next((name for name in (refusal.field, self.main_field) if name in visible), None)
        for reason in refusal.reasons:
            form.add_error(name, reason)

    def show(self, form: forms.BaseForm, **extra: Any) -> HttpResponse:
        """Render the page with this form, and store the file of `kept_field` if there is one."""
        if file := getattr(form, "cleaned_data", {}).get(self.kept_field):
            extra["kept"] = Upload.objects.create(user=self.actor, name=file[0], content=file[1])
        return render(self.request, self.template_name, self._context(form) | extra)

    def _files(self) -> MultiValueDict[str, UploadedFile]:
        files, key = self.request.FILES.copy(), self.request.POST.get("kept", "")
        if self.kept_field and self.kept_field not in files and re.fullmatch("[0-9a-f]{32}", key):
            for kept in Upload.objects.filter(pk=key, user=self.actor):
                files[self.kept_field] = SimpleUploadedFile(kept.name, bytes(kept.content))
        return files

    def _context(self, form: forms.BaseForm) -> dict[str, Any]:
        submission = self.request.POST.get("submission") or uuid.uuid4().hex
        at_once = self.previews_at_once and not form.is_bound
        own = {"page": self, "form": form, "submission": submission, "preview_at_once": at_once}
        return own | self.context()

    def _preview_context(self, form: forms.BaseForm) -> dict[str, Any]:
        try:
            if form.is_valid():
                confirm = self._digest() if self.needs_confirming(form) else ""
                return {"previewed": True, "confirm": confirm, **self.preview(form)}
        except Refusal as refusal:
            self.blame(form, refusal)
        errors = (error for field in form.errors.as_data().values() for error in field)
        return {"obstacles": [m for e in errors if e.code != "required" for m in e.messages]}

    def _digest(self) -> str:
        sent = ((name, list(filter(None, values))) for name, values in self.request.POST.lists())
        typed = sorted(item for item in sent if item[0] not in _BOOKKEEPING and item[1])
        chosen = (some for name, some in self.request.FILES.lists() if name != self.kept_field)
        files = [(file.name, file.size) for some in chosen for file in some]
        return hashlib.sha256(repr((self.request.path, typed, files)).encode()).hexdigest()

    def _save(self, form: forms.BaseForm) -> str:
        target = self.carry_out(form) or self.back()
        if self.done:
            messages.success(self.request, self.done)
        return target

    def _submission_key(self) -> str:
        token = self.request.POST.get("submission") or uuid.uuid4().hex
        return hashlib.sha256(
            f"{self.request.user.pk}:{token}:{self._digest()}".encode()
        ).hexdigest()


def action(view: Callable[..., str | None]) -> Callable[..., HttpResponse]:
    """Turn a function into the POST view behind a button, which shows a refusal as a message.

    The function returns where to go, or None for the page that the request came from.
    """

    @require_POST
    @wraps(view)
    def respond(request: HttpRequest, **path: Any) -> HttpResponse:
        target = None
        try:
            target = view(request, **path)
        except Refusal as refusal:
            messages.error(request, " ".join(refusal.reasons))
        origin = request.headers.get("Referer", "")
        if not url_has_allowed_host_and_scheme(origin, request.get_host()):
            origin = resolve_url("home")
        return HttpResponseRedirect(target or origin)

    return respond


def paged(
    request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], parameter: str = "seite"
) -> Page[Any]:
    """The page of `rows` that the query parameter asks for."""
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get(parameter))


def download(content: bytes | str, name: str, media_type: str) -> HttpResponse:
    """A response that the browser saves as a file called `name`."""
    disposition = content_disposition_header(True, name) or ""
    return HttpResponse(content, media_type, headers={"Content-Disposition": disposition})


def download_stream(chunks: Iterable[bytes], name: str, media_type: str) -> StreamingHttpResponse:
    disposition = content_disposition_header(True, name) or ""
    return StreamingHttpResponse(chunks, media_type, headers={"Content-Disposition": disposition})


def download_document(document: Document, name: str) -> HttpResponse:
    return download(documents.read(document), name, document.media_type)
