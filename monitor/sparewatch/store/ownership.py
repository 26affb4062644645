"""Which copy of a store may write to a history.

A store and its restored copies have one identity, so each restored copy also gets a token. It may write only to a
history that holds that token, and a store that was never restored only to one that holds none.
"""

import uuid

from sparewatch.store.journal import Journal, StoreFailure
from sparewatch.store.places import Place, guarded

OWNER = "_sparewatch_owner"
_TOKEN = "owner token"


def claim(journal: Journal, place: Place) -> None:
    """Make this copy of the store the only one that may write there."""
    token = uuid.uuid4().hex
    journal.set_fact(_TOKEN, token)
    with guarded(place):
        place.prepare()
        place.write(OWNER, token.encode())


def check_owner(journal: Journal, place: Place) -> None:
    with guarded(place):
        try:
            owner = place.read(OWNER).decode(errors="replace").strip()
        except FileNotFoundError:
            owner = None
    if owner == journal.fact(_TOKEN):
        return
    if owner:
        cause = "another copy of this store has taken this history over, so nothing is written to it"
    else:
        cause = (
            "this store is a restored copy, and this history may still be the original's, so nothing is written to it"
        )
    remedy = (
        "For a trial of a restored copy, take `history` out of the settings. To make this store the owner, "
        "stop the other, back this one up, and restore that with --replace --take-over-history."
    )
    raise StoreFailure(place.uri, cause, remedy)
