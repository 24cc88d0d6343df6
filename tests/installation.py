"""A real installation in processes of its own, driven as an operator would.

It is embedded unless TEST_DATABASE_URL and TEST_REDIS_URL name real servers.
"""

import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

ROOT = Path(__file__).resolve().parent.parent
POSTGRES = os.environ.get("TEST_DATABASE_URL", "")
REDIS = os.environ.get("TEST_REDIS_URL", "")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s in vain."
        time.sleep(0.1)
    return result


def with_path(url, path):
    return urlsplit(url)._replace(path=f"/{path}").geturl()


def administer(statement):
    with psycopg.connect(POSTGRES, autocommit=True) as connection:
        connection.execute(statement)


class Installation:
    def __init__(self, directory, copy_of=None, *, database=None, exists=False):
        self.directory = Path(directory)
        self.server = None
        self.env = {
            **os.environ,
            "DJANGO_SETTINGS_MODULE": "tests.quick_settings",
            "WAERMEPORTAL_DATA_DIR": str(self.directory),
            "WAERMEPORTAL_WORKERS": "1",
            "WAERMEPORTAL_SWEEP_SECONDS": "1",
            "WEB_CONCURRENCY": "1",
        }
        self.env.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each process compiles the source anew.
        if copy_of:
            shutil.copytree(copy_of.directory, self.directory, dirs_exist_ok=True)
        self.directory.mkdir(parents=True, exist_ok=True)
        self.database = database or f"test_waermeportal_{uuid.uuid4().hex[:12]}"
        if POSTGRES:
            template = f" TEMPLATE {copy_of.database}" if copy_of else ""
            if not exists:
                administer(f"CREATE DATABASE {self.database}{template}")
            self.env["DATABASE_URL"] = with_path(POSTGRES, self.database)
        if REDIS:
            self.env |= {"REDIS_URL": REDIS, "WAERMEPORTAL_REDIS_PREFIX": f"{self.database}:"}

    def command(self, *arguments):
        return [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]

    def run(self, *arguments, check=True):
        done = subprocess.run(
            self.command(*arguments), env=self.env, capture_output=True, text=True, timeout=300
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def load_demo(self, *flags):
        """Without the PDFs and mails that a worker would have to work off first."""
        self.run("load_demo", *flags)
        self.sql("DELETE FROM support_job")

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)

    def connect(self):
        """A connection to the installation's database that commits each statement."""
        if POSTGRES:
            return psycopg.connect(self.env["DATABASE_URL"], autocommit=True)
        return sqlite3.connect(self.directory / "database.sqlite3", 60, isolation_level=None)

    def sql(self, statement):
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def count(self, rows):
        """`rows` is a table, with or without a WHERE clause."""
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    def serve(self, port=None):
        """Start `serve` and return its address once it answers."""
        port, self.log = port or free_port(), self.directory / "serve.log"
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        with self.log.open("w") as log:
            command = self.command("serve", "--port", port)
            self.server = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)
        wait_until(lambda: "Ctrl-C" in self.log.read_text() or self.server.poll() is not None)
        assert self.server.poll() is None, self.log.read_text()
        return self.url

    def stop(self):
        if self.server and self.server.poll() is None:
            self.server.send_signal(signal.SIGINT)
            self.server.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()
        if POSTGRES:
            administer(f"DROP DATABASE {self.database} WITH (FORCE)")
        if REDIS:
            with redis.Redis.from_url(REDIS) as client:
                for key in client.scan_iter(f"{self.database}:*"):
                    client.delete(key)
