"""Settings for the tests' own process. They never see the operator's data or servers."""

import atexit
import os
import shutil
import tempfile

for name in list(os.environ):
    if name.startswith("WAERMEPORTAL_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[name]
os.environ["WAERMEPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="wp-")
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["LC_ALL"] = "C.UTF-8"
atexit.register(shutil.rmtree, os.environ["WAERMEPORTAL_DATA_DIR"], ignore_errors=True)

from tests.quick_settings import *  # noqa: E402, F403
from tests.quick_settings import DATABASES  # noqa: E402

if os.environ["DATABASE_URL"]:
    DATABASES["default"]["TEST"] = {"NAME": f"test_waermeportal_{os.getpid()}"}
