"""A clerk who enters what they hear on the pages, ticks every box and accepts each correction."""

from datetime import date

from billing.models import Contract, Meter
from tests import factories as make
from tests.pages import Page, client_for, open_page

ADDRESS = {"street": "Neuer Weg 5", "postcode": "54321", "city": "Anderswo"}


class Refused(Exception):
    """The page has saved nothing, and offers no way on."""


def carry_through(page, button=None, **values):
    """Send a form until it is saved. Returns the last page that asked something."""
    response = page.client.post(*page.request(button, **values))
    if response.status_code == 302:
        return page
    page = Page(page.client, response)
    if confirming := page.main.xpath(".//button[@name='confirmed_for']"):
        return carry_through(page, confirming[0].text_content())
    boxes = page.boxes("confirmed")
    if any(box.get("checked") is None for box in boxes):
        return carry_through(page, confirmed=[box.get("value") for box in boxes])
    raise Refused(page.errors)


class Desk:
    """The pages for one house, which is known by its street."""

    def __init__(self, street, client=None):
        self.street, self.client = street, client or client_for("clerk")

    @property
    def contracts(self):
        return Contract.objects.filter(street=self.street, voided=False).order_by("start")

    def contract_on(self, day):
        return self.contracts.filter(start__lte=make.day(day)).last()

    def meter_on(self, day):
        """The meter that the portal takes to be there. On the day of an exchange, the old one."""
        rows = Meter.objects.filter(contract__in=self.contracts, opened_on__lt=make.day(day))
        return rows.last()

    def open(self, route, subject):
        return open_page(self.client, f"staff:{route}", subject.pk)

    def handover_values(self, page, day, values):
        """`values` are by meter number. None stands for whichever meter the portal has then."""
        names = [name[6:] for name in page.main.xpath(".//input/@name") if name[:6] == "meter_"]
        values = {self.meter_on(day).number: values.get(None, "")} | values
        meters = Meter.objects.filter(pk__in=names)
        return {f"meter_{meter.pk}": str(values.get(meter.number, "")) for meter in meters}

    def sell(self, day, buyer, values):
        page = self.open("hand_over", self.contract_on(day))
        values = self.handover_values(page, day, values)
        return carry_through(page, end=str(day), name=buyer, **ADDRESS, **values)

    def move_sale(self, wrong, right, values):
        page = self.open("move_out", self.contract_on(wrong))
        return carry_through(page, end=str(right), **self.handover_values(page, right, values))

    def withdraw_sale(self, day):
        return carry_through(self.open("move_out_withdraw", self.contract_on(day)))

    def exchange(self, day, last, number, first, meter=None):
        page = self.open("meter_exchange", meter or self.meter_on(day))
        typed = {"last_value": str(last), "number": number, "value": str(first)}
        return carry_through(page, day=str(day), **typed)

    def move_exchange(self, wrong, right, last):
        page = self.open("removal_correct", self.meter_on(wrong))
        return carry_through(page, day=str(right), value=str(last))

    def undo_exchange(self, day):
        return carry_through(self.open("removal_undo", self.meter_on(day)))

    def read(self, day, value, meter=None):
        page = self.open("reading_new", meter or self.meter_on(day))
        return carry_through(page, day=str(day), value=str(value))

    def set_kw(self, start, kw):
        page = self.open("capacity", self.contract_on(start))
        return carry_through(page, start=str(start), kw=str(kw))

    def withdraw_kw(self, start):
        change = self.contract_on(start).capacities.get(start=start)
        return carry_through(self.open("capacity_withdraw", change))

    def set_tariff(self, start, tariff):
        page = self.open("tariff_change", self.contract_on(start))
        return carry_through(page, start=str(start), tariff=tariff.pk)

    def withdraw_tariff(self, start):
        change = self.contract_on(start).tariff_changes.get(start=start)
        return carry_through(self.open("tariff_change_correct", change), withdrawn="on")

    def meters(self):
        """(customer, number, first reading's day, last day) of each row that counts for a day."""
        rows = Meter.objects.filter(contract__in=self.contracts)
        return [
            (row.contract.customer.name, row.number, str(row.opened_on), str(row.removed_on or ""))
            for row in rows
            if row.opened_on < (row.removed_on or date.max)
        ]
