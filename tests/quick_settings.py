"""The real settings, without two costs that no test is about: slow hashes and eager collection."""

import atexit
import gc

from django.conf import global_settings

from portal.settings import *  # noqa: F403

# The real hashers still read the passwords in a release's backup.
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    *global_settings.PASSWORD_HASHERS,
]

# Searching the imported modules for garbage, above all at the exit, is 40 % of a short command.
gc.set_threshold(50_000, 20, 10)
atexit.register(gc.freeze)
