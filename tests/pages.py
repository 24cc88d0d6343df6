"""Uses the pages as a browser without JavaScript would, in English."""

from urllib.parse import urljoin

from django.conf import settings
from django.shortcuts import resolve_url
from django.test import Client
from lxml import html

from portal.models import User


def client_for(user=None):
    """`user` may also be a staff role."""
    if isinstance(user, str):
        user, _ = User.objects.get_or_create(email=f"{user}@example.org", role=user)
    client = Client()
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
    if user:
        client.force_login(user)
    return client


def customer_of(contract):
    customer = contract.customer
    customer.user = User.objects.create_user(f"{customer.number}@example.org", "warm im winter")
    customer.save()
    return customer.user


class Page:
    def __init__(self, client, response):
        assert response.status_code == 200, response.status_code
        self.client, self.response = client, response
        self.path = response.request["PATH_INFO"]
        self.query = response.request.get("QUERY_STRING", "")
        self.main = html.fromstring(response.content.decode()).find(".//main")

    @property
    def text(self):
        return " ".join(self.main.text_content().split())

    @property
    def errors(self):
        found = self.main.xpath(".//*[contains(@class, 'error')]")
        return " ".join(" ".join(element.text_content().split()) for element in found)

    def boxes(self, name):
        return self.main.xpath(f".//input[@type='checkbox'][@name='{name}']")

    def named(self, **values):
        """The form's fields by their labels."""
        labels = self.main.xpath(".//label[@for]")
        names = {one.text_content().split("(")[0].strip(): one.get("for")[3:] for one in labels}
        return {names[label.replace("_", " ")]: value for label, value in values.items()}

    def request(self, button=None, **values):
        """The address and data that a button sends. By default, the first form's first."""
        buttons = self.main.xpath(".//form[@method='post']//button")
        pressed = next(b for b in buttons if (button or "") in b.text_content())
        form = next(pressed.iterancestors("form"))
        data = {}
        for name, value in form.form_values():
            data.setdefault(name, []).append(value)
        if pressed.get("name"):
            data[pressed.get("name")] = pressed.get("value", "")
        assert set(values) <= set(form.inputs.keys()), form.inputs.keys()
        return form.action or f"{self.path}?{self.query}", data | values

    def submit(self, button=None, **values):
        return Page(self.client, self.client.post(*self.request(button, **values), follow=True))

    def save(self, button=None, **values):
        page = self.submit(button, **values)
        assert page.errors == ""
        return page

    def follow(self, text):
        link = next(a for a in self.main.iter("a") if text in a.text_content())
        return open_page(self.client, urljoin(self.path, link.get("href")))


def open_page(client, route, *args):
    return Page(client, client.get(resolve_url(route, *args), follow=True))
