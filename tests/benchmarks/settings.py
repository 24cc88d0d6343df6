"""The portal's settings, with one page more: the empty one that the others are compared with."""

from portal.settings import *  # noqa: F403

ROOT_URLCONF = "tests.benchmarks.urls"
