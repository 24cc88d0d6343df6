"""The page on which an invited person redeems their code."""

from typing import Any

from allauth.core import ratelimit
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from portal.accounts.adapter import note_fresh_password
from portal.accounts.operations import accept_invitation
from portal.forms.public import ActivationForm
from portal.models import User
from portal.views.pages import FormPage


class Activate(FormPage):
    form_class = ActivationForm
    title = _("Set up your access")
    button = _("Set up access")
    main_field = "email"
    done = _("Welcome! Your access is ready.")

    def form_options(self) -> dict[str, Any]:
        initial = {"code": self.request.GET.get("code", "")}
        return {"initial": initial, "logged_in": self.request.user.is_authenticated}

    def post(self, request: HttpRequest, **path: Any) -> HttpResponse:
        limited: HttpResponse | None = ratelimit.consume_or_429(request, action="activate")
        return limited or super().post(request, **path)

    def perform(self, form: ActivationForm) -> None:
        present = self.request.user if isinstance(self.request.user, User) else None
        user = accept_invitation(today=self.today, user=present, **form.cleaned_data)
        if present is None:
            login(self.request, user)
            note_fresh_password(self.request, user)
