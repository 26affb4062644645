"""A real SMTP server and a real webhook on loopback. Each can be stopped and started again on the same port."""

import email
import email.policy
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller


class _Receiver:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self._server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *details):
        self.stop()


class Mailbox(_Receiver):
    """`messages` holds an EmailMessage for each mail sent to `url`, and `received` its recipients and subject.

    `replies` has the answer to give for a recipient's address, to "MAIL", to "DATA" or to a mail with "attachments".
    `options` are aiosmtpd's.
    """

    def __init__(self, to="noc@example.com", **options):
        super().__init__()
        self.url = f"mailto://127.0.0.1:{self.port}?from=sparewatch@example.com&to={to}&mode=insecure"
        self.messages = []
        self.received = []
        self.replies = {}
        self.asked_for = []
        self._options = options

    @property
    def subjects(self):
        return [str(message["Subject"]) for message in self.messages]

    def subjects_of(self, address):
        return [subject for recipient, subject in self.received if recipient == address]

    def start(self):
        self._server = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60, **self._options
        )
        self._server.start()

    def stop(self):
        if self._server:
            self._server.stop()
        self._server = None

    async def handle_MAIL(self, server, session, envelope, address, options):
        if "MAIL" not in self.replies:
            envelope.mail_from = address
        return self.replies.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked_for.append(address)
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if reply := self.replies.get("DATA") or (message.is_multipart() and self.replies.get("attachments")):
            return reply
        self.received += [(address, str(message["Subject"])) for address in envelope.rcpt_tos]
        self.messages.append(message)
        return "250 OK"


class Webhook(_Receiver):
    """`posts` holds the JSON of each post to `url` that it accepted. It answers with `status`.

    `answer` may give another status for a post's path and JSON, and `redirects` has a status and location by path.
    """

    def __init__(self, path="hook"):
        super().__init__()
        self.url = f"json://127.0.0.1:{self.port}/{path}"
        self.posts, self.status = [], 200
        self.answer = lambda path, body: None
        self.redirects = {}

    @property
    def titles(self):
        return [post["title"] for post in self.posts]

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status, location = hook.redirects.get(self.path, (hook.answer(self.path, body) or hook.status, None))
                if status == 200:
                    hook.posts.append(body)
                self.send_response(status)
                if location:
                    self.send_header("Location", location)
                self.end_headers()

            def do_GET(self):  # as a login page does
                self.send_response(200)
                self.end_headers()

            def log_message(self, *details):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
        self._server = None
