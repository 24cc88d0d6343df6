"""Django's SMTP backend, with the patience that RFC 5321 asks for and passwords in UTF-8."""

import smtplib
from base64 import b64encode
from typing import Any

from django.core.mail.backends.smtp import EmailBackend

DATA_SECONDS = 600
"""How long to wait for the server's answer to a message.

RFC 5321, 4.5.3.2.6: whoever gives up sooner after the final dot delivers twice.
"""


class Plain(smtplib.SMTP):
    """An SMTP connection that waits long for a message to be taken, and logs in with UTF-8."""

    def data(self, msg: Any) -> tuple[int, bytes]:
        usual = self.sock.gettimeout() if self.sock else None
        if self.sock:
            self.sock.settimeout(DATA_SECONDS)
        try:
            return super().data(msg)
        finally:
            if self.sock:
                self.sock.settimeout(usual)

    def login(self, user: str, password: str, **options: Any) -> tuple[int, bytes]:
        if (user + password).isascii():
            return super().login(user, password, **options)
        self.ehlo_or_helo_if_needed()
        if "PLAIN" in self.esmtp_features.get("auth", "").upper().split():
            lines = ["AUTH PLAIN " + _encoded(f"\0{user}\0{password}")]
        else:
            lines = ["AUTH LOGIN", _encoded(user), _encoded(password)]
        for line in lines:
            code, answer = self.docmd(line)
            if code != 334:
                break
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, answer)
        return code, answer


class Encrypted(Plain, smtplib.SMTP_SSL):
    """The `Plain` connection, under TLS from the start."""


class Backend(EmailBackend):
    """Django's SMTP backend with the connections of this module."""

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return Encrypted if self.use_ssl else Plain


def _encoded(text: str) -> str:
    return b64encode(text.encode()).decode()


def final_refusal(error: Exception) -> str:
    """The server's words, if it will never take this mail. A refused login can be put right."""
    answers: list[tuple[int, bytes | str]] = []
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        answers += error.recipients.values()
    elif isinstance(error, smtplib.SMTPDataError):
        answers.append((error.smtp_code, error.smtp_error))
    return " ".join(
        f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}"
        for code, text in answers
        if code >= 500
    )
