"""The [heartbeat] table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Annotated, Any

from sparewatch.config.fields import Checked, Period, is_http_url
from sparewatch.config.secrets import Secrets, UnsetVariable
from sparewatch.refusal import Refusal


@dataclass(frozen=True)
class HeartbeatSettings:
    """`url` is requested each `every`, for as long as the service can do its job."""

    url: str = field(repr=False)
    every: Period = timedelta(seconds=30)


def _check_table(typed: Any) -> Any:
    # Checked here, since the usual refusal would repeat the URL.
    if not isinstance(typed, Mapping) or not isinstance(typed.get("url", ""), str):
        raise ValueError('it needs a table with one URL; write [heartbeat] and then url = "${HEARTBEAT_URL}"')
    return typed


HeartbeatTable = Annotated[HeartbeatSettings, Checked(_check_table)]


def heartbeat_url(heartbeat: HeartbeatSettings, place: Callable[[str], str], secrets: Secrets) -> str:
    """The URL with its variables filled in. It is a secret, so no refusal quotes it."""
    where = place("heartbeat.url")
    try:
        url: str = secrets.fill(heartbeat.url)
    except UnsetVariable as unset:
        raise unset.refusal(where) from None
    if not is_http_url(url):
        remedy = "Paste the check's ping or push URL. It starts with https:// and holds no user name or spaces."
        raise Refusal(where, "this is not a URL that can be requested", remedy)
    return url
