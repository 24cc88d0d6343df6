"""Gunicorn's settings. It writes no access log, which would hold addresses and one-time codes."""

import os

workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
threads = 4
preload_app = True
graceful_timeout = 3
loglevel = "warning"
control_socket_disable = True
