"""The log's formatter."""

import logging
import re
import traceback
from typing import Any


class PrivateFormatter(logging.Formatter):
    """Keeps personal data and secrets out of the log."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def formatException(self, ei: Any) -> str:  # noqa: N802
        """An error's type and traceback without its text, which may quote what someone entered."""
        kind, _error, trace = ei
        return "".join(traceback.format_tb(trace)) + getattr(kind, "__name__", "")

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None
        text = re.sub(r"[\w.+-]+@[\w-]+(\.[\w-]+)+", "<address>", super().format(record))
        return re.sub(r"(/key/|/confirm-email/)[^/\s]+", r"\1<secret>", text)
