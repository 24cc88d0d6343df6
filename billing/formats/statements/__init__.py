"""Bank statements. The content decides the format, not the name."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath
from typing import Literal

from billing.formats.statements.camt import read_camt
from billing.formats.statements.mt940 import FIELD, read_mt940
from billing.formats.statements.table import read_table
from billing.formats.statements.values import BadStatement, Statement
from common.core.columns import Mapping
from common.core.decoding import decode
from common.core.tables import DAMAGE, MAX_MEGABYTES, open_table
from common.core.text import gettext as _

MOST_FILES = 2000


def read_statements(content: bytes, name: str, mapping: Mapping | None = None) -> list[Statement]:
    """Read the statements in a camt, MT940 or table file, or in a ZIP archive of such files."""
    _require_size(len(content), name)
    statements = []
    for member, data in _members(content, name):
        try:
            of_member = _read(data, member, mapping)
        except BadStatement as error:
            raise BadStatement(f"{member}: {error}", code=error.code) from None
        for statement in of_member:
            statement.member = member
        statements += of_member
    return statements


def is_one_table(content: bytes, name: str) -> bool:
    """Whether an upload is a single table, whose columns staff can assign."""
    _require_size(len(content), name)
    members = list(islice(_members(content, name), 2))
    return len(members) == 1 and _format_of(members[0][1]) == "table"


def _require_size(size: int, name: str) -> None:
    if size > MAX_MEGABYTES * 10**6:
        cause = _("{name} is larger than {limit} MB.")
        raise BadStatement(cause.format(name=name, limit=MAX_MEGABYTES))


def _members(content: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    if not content.startswith(b"PK"):
        yield name, content
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "[Content_Types].xml" in archive.namelist():
                yield name, content
                return
            members = sorted(filter(_is_data, archive.infolist()), key=lambda info: info.filename)
            _require_size(sum(member.file_size for member in members), name)
            if not 0 < len(members) <= MOST_FILES:
                cause = _("{name} must hold between one and {limit} statements.")
                raise BadStatement(cause.format(name=name, limit=MOST_FILES))
            for member in members:
                yield member.filename, archive.read(member)
    except (*DAMAGE, ValueError):
        raise BadStatement(_("The archive {name} is damaged.").format(name=name)) from None


def _is_data(member: zipfile.ZipInfo) -> bool:
    path = PurePath(member.filename)
    return not (member.is_dir() or path.name.startswith(".") or path.suffix.lower() == ".pdf")


def _format_of(content: bytes) -> Literal["camt", "mt940", "table"]:
    head = decode(content[:4000]).lstrip()
    if head.startswith("<"):
        return "camt"
    has_fields = FIELD.search(head.replace("@@", "\n").replace("\r", "\n"))
    return "mt940" if has_fields and ":25:" in head else "table"


def _read(content: bytes, name: str, mapping: Mapping | None) -> list[Statement]:
    match _format_of(content):
        case "camt":
            return read_camt(content.lstrip(b" \t\r\n"))
        case "mt940":
            return read_mt940(decode(content))
    return read_table(open_table(content, name), mapping)
