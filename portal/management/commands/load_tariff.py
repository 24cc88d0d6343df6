"""The command that adds a tariff from a file or a bundled example."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from common.core.validation import read_file
from portal.management.base import PortalCommand
from tariffs.engine.library import example_names, read_example
from tariffs.engine.schema import TariffDocument
from tariffs.models import Network
from tariffs.operations.sheets import publish_sheet
from tariffs.operations.terms import import_tariff


class Command(PortalCommand):
    help = "Add a tariff file, with its price sheets as drafts or published."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", help="A tariff file, or a bundled example's name.")
        parser.add_argument("--publish", action="store_true", help="All sheets, or none.")
        parser.add_argument(
            "--network", help="Its name. By default the only one, or else a new one."
        )

    def run(self, **options: Any) -> None:
        name = options["file"]
        is_example = str(name) in example_names()
        document = read_example(name) if is_example else read_file(Path(name), TariffDocument)
        with transaction.atomic():
            known = list(Network.objects.values_list("name", flat=True))
            network = _network(options["network"], document)
            tariff = import_tariff(document=document, network=network, actor=None)
            for sheet in tariff.sheets.all() if options["publish"] else ():
                publish_sheet(sheet=sheet, actor=None, notify=False)
        text = _("The tariff {name} is in the network “{network}”.")
        summary = text.format(name=tariff.name, network=network)
        is_new, notes = network.name not in known, []
        if is_new:
            notes.append(_("The network “{network}” is new.").format(network=network))
        if is_new and known:
            text = _("To use one of these instead, name it with --network: {networks}.")
            notes.append(text.format(networks=", ".join(known)))
        data = {"tariff": tariff.name, "network": network.name}
        self.report(data | ({"notes": notes} if notes else {}), summary, *notes)


def _network(name: str | None, document: TariffDocument) -> Network:
    networks = {network.name: network for network in Network.objects.all()}
    if name and name not in networks:
        cause = _("“{value}” is not one of {expected}.")
        raise Refusal(
            cause.format(value=name, expected=", ".join(networks) or "–"),
            code="unknown_network",
            field="network",
        )
    if name or len(networks) == 1:
        return networks[name or min(networks)]
    return Network.objects.get_or_create(name=document.title[:120])[0]
