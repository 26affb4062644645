"""The built-in notifier. Apprise is imported only where one is configured."""

from sparewatch import Notifier, hookimpl
from sparewatch_plugins.notifiers.by_apprise import AppriseSettings, invalid_recipients, send


@hookimpl
def register_notifiers() -> list[Notifier]:
    description = "Mail, Telegram, Slack, webhooks and the other services of Apprise."
    return [
        Notifier(
            "apprise", send, settings=AppriseSettings, description=description, invalid_recipients=invalid_recipients
        )
    ]
