"""Guards the API: bearer tokens where any are set, and otherwise requests from this machine's own programs only."""

import hmac
import ssl
from collections.abc import Callable, Mapping
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from sparewatch import Refusal
from sparewatch.config.access import TokenSettings
from sparewatch.config.settings import Settings
from sparewatch.config.sign_in import is_loopback

_SHORTEST_TOKEN = 16


def check_access(settings: Settings, host: str) -> None:
    for name, token in settings.api.tokens.items():
        if len(token.secret) < _SHORTEST_TOKEN:
            # The variable is not named: people paste the token itself where its name belongs.
            cause = f"the environment variable it names is not set, or holds fewer than {_SHORTEST_TOKEN} characters"
            raise Refusal(
                settings.place(f"api.tokens.{name}.env"), cause, "Set it to the output of `openssl rand -hex 32`."
            )
    if not settings.api.tokens and not is_loopback(host):
        remedy = 'Add [api.tokens.NAME] with env = "VARIABLE" and role = "read" or "write", or use 127.0.0.1.'
        raise Refusal("--host", f"{host} is beyond loopback, and the API has no authentication", remedy)
    if settings.tls:
        try:
            files = settings.folder / settings.tls.certificate, settings.folder / settings.tls.key
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(*files, password="")
        except OSError as error:
            remedy = "Name a PEM certificate and its key, which must have no passphrase."
            raise Refusal(
                settings.place("tls"), f"cannot load the certificate and key: {error.strerror}", remedy
            ) from None


class Guard:
    """Leaves the caller's name in `request.state.who`; that is None for a stranger, who may only ask /healthz.

    `request.state.token` is the name of the caller's token, if it has one, also when the request is refused.
    """

    def __init__(self, app: ASGIApp, settings: Callable[[], Settings]) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            tokens = self._settings().api.tokens
            token = _token_name(headers, tokens)
            status, why = _judge(headers, tokens, token, writing=scope["method"] not in ("GET", "HEAD"))
            scope.setdefault("state", {}).update(who=(token or "api") if status == 200 else None, token=token)
            if status != 200 and scope["path"] != "/healthz":
                challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
                return await JSONResponse({"error": why}, status, challenge)(scope, receive, send)
        return await self._app(scope, receive, send)


def _token_name(headers: Headers, tokens: Mapping[str, TokenSettings]) -> str | None:
    scheme, _, offered = headers.get("authorization", "").partition(" ")
    held = [
        name for name, token in tokens.items() if hmac.compare_digest(token.secret.encode(), offered.strip().encode())
    ]
    if scheme.lower() != "bearer" or not held:
        return None
    return max(held, key=lambda name: tokens[name].role == "write")


def _judge(
    headers: Headers, tokens: Mapping[str, TokenSettings], token: str | None, *, writing: bool
) -> tuple[int, str]:
    if tokens:
        if token is None:
            return 401, "A token is needed. Send Authorization: Bearer TOKEN."
        if writing and tokens[token].role != "write":
            return 403, "This token may only read. Use one whose role is write."
    # A page from elsewhere can point its own name at 127.0.0.1, but cannot change the Host or Origin it sends.
    elif not (_names_loopback(f"//{headers.get('host')}") and _names_loopback(headers.get("origin", "//localhost"))):
        return 403, "With no tokens set, only requests to and from localhost are taken. Add [api.tokens]."
    # Nor can it send this type without asking first, which is never allowed.
    if writing and headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        return 415, "The body must be JSON. Send Content-Type: application/json."
    return 200, ""


def _names_loopback(address: str) -> bool:
    try:
        return is_loopback(urlsplit(address).hostname)
    except ValueError:
        return False
