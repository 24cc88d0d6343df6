"""An outside service on loopback."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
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
