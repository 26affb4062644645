"""The container's health check: exits 0 if /healthz on loopback answers 200, and 1 otherwise.

Its one optional argument is the API's port. It needs no token and no settings file.
"""

import ssl
import sys
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection

HOST = "127.0.0.1"
DEFAULT_PORT = 8502
TIMEOUT_S = 10


def health_status(port: int) -> int:
    """The HTTP status of /healthz, whether or not the API uses TLS."""
    # Plain HTTP goes first: a TLS server drops it without a word, whereas a plain server logs each TLS handshake.
    try:
        return _status(HTTPConnection(HOST, port, timeout=TIMEOUT_S))
    except (ConnectionResetError, HTTPException):
        # The certificate is for the public name, not for loopback, and nothing secret is sent.
        unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        unverified.check_hostname = False
        unverified.verify_mode = ssl.CERT_NONE
        return _status(HTTPSConnection(HOST, port, timeout=TIMEOUT_S, context=unverified))


def _status(connection: HTTPConnection) -> int:
    with closing(connection):
        connection.request("GET", "/healthz")
        return connection.getresponse().status


def main(port: int) -> int:
    try:
        status = health_status(port)
    except (OSError, HTTPException) as error:
        print(f"The API on port {port} does not answer: {error}")
        return 1
    print(f"/healthz answers {status}.")
    return 0 if status == 200 else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_PORT))
