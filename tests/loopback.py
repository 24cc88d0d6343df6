"""An outside service on loopback."""

import time
from base64 import b64decode
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer
from threading import Event, Thread
from urllib.parse import parse_qsl


@contextmanager
def service(answer):
    """`answer(path, form, headers)` gives the status, the body, and perhaps headers."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            form = dict(
                parse_qsl(self.rfile.read(int(self.headers["Content-Length"] or 0)).decode())
            )
            status, body, *headers = answer(self.path, form, self.headers)
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **dict(*headers)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = respond  # noqa: N815

        def log_message(self, *_parts):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


class Mailbox(StreamRequestHandler):
    """Refuses addresses that begin with "nobody", and puts "later" ones off."""

    def say(self, line):
        self.wfile.write(f"{line}\r\n".encode())

    def handle(self):
        server = self.server
        server.speaks.wait()
        self.say("220 loopback")
        while line := self.rfile.readline().decode().strip():
            verb = line[:4].upper()
            if verb == "DATA":
                self.say("354 go on")
                lines = iter(self.rfile.readline, b".\r\n")
                server.mails.append(message_from_bytes(b"".join(lines), policy=policy.default))
                time.sleep(server.seconds_after_the_dot)
            if verb == "AUTH":
                server.logins.append(b64decode(line.split()[-1]).decode())
            answers = {"EHLO": "250-loopback\r\n250 AUTH PLAIN", "AUTH": "235 ok"}
            answers["RCPT"] = "550 No such user" if "<nobody" in line else "250 ok"
            self.say("451 Busy" if "<later" in line else answers.get(verb, "250 ok"))


@contextmanager
def mail_server():
    with ThreadingTCPServer(("127.0.0.1", 0), Mailbox) as server:
        server.daemon_threads, server.speaks, server.seconds_after_the_dot = True, Event(), 0
        server.mails, server.logins, server.port = [], [], server.server_address[1]
        server.speaks.set()
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.speaks.set()
            server.shutdown()
