import logging
import sys

from portal.logs import PrivateFormatter


def logged(message, *arguments):
    record = logging.LogRecord("name", logging.ERROR, "", 0, message, arguments, sys.exc_info())
    return PrivateFormatter().format(record)


def test_an_error_is_logged_by_type_and_place_without_what_someone_entered():
    entered = "Erika Mustermann"
    try:
        int(entered)
    except ValueError:
        text = logged("It failed.")
    assert "ValueError" in text
    assert "test_logs.py" in text
    assert "Mustermann" not in text


def test_mail_addresses_and_reset_links_are_masked():
    text = logged("%s at %s", "erika.m+gas@example.org", "/konto/password/reset/key/1-abc123/")
    assert "<address> at /konto/password/reset/key/<secret>/" in text
