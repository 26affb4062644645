"""What a notifier is sent next: one notice, a digest of a storm, or nothing yet."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from sparewatch.config.alerts import AlertSettings
from sparewatch.store.outbox import Lately, Waiting

# A notifier that comes back may first have to sit out a 30 s timeout, and its pages must still be out within a minute.
_LONGEST_PAUSE_S = 15
_LONGEST_REPORT_PAUSE_S = 60
_SUSPECT_AFTER = 2  # failed attempts, after which the fault may lie in the notice itself
_PAGES = ("raised", "worse")


class Turn(NamedTuple):
    """`otherwise` is tried at once if `send` reaches nobody, in case something in `send` can never be delivered."""

    send: Sequence[Waiting] = ()
    otherwise: Sequence[Waiting] = ()


def next_turn(waiting: Sequence[Waiting], lately: Lately, settings: AlertSettings, now: int) -> Turn:
    """`waiting` is oldest first, and `lately` covers the last `digest_every`. Alerts go before reports.

    Rows that some recipients already have form queues of their own, which go last and so hold up no news.
    """
    queues: dict[str, list[Waiting]] = defaultdict(list)
    for one in waiting:
        if one.alert is not None:
            queues[one.done_for if one.partial else ""].append(one)
    turn = _turn_of(queues.pop("", []), lately, settings, now)
    for queue in queues.values():
        turn = turn if turn.send else _turn_of(queue, Lately(), settings, now)
    if not turn.send and (report := next((one for one in waiting if one.alert is None and _is_due(one, now)), None)):
        return Turn([report])
    return turn


def pause_after(failed: Waiting) -> timedelta:
    longest = _LONGEST_REPORT_PAUSE_S if failed.alert is None else _LONGEST_PAUSE_S
    return timedelta(seconds=min(2 ** min(failed.attempts, 10), longest))


def overtaken(waiting: Sequence[Waiting], batch: Sequence[Waiting]) -> list[Waiting]:
    """The rows with older news of what `batch` is about. They would mislead whoever has had `batch`."""
    subjects = _subjects(waiting)
    latest = {subjects[one.alert]: one.id for one in batch if one.alert is not None}
    ids = {one.id for one in batch}
    return [one for one in waiting if one.id not in ids and one.id < latest.get(subjects[one.alert], 0)]


def _turn_of(queue: Sequence[Waiting], lately: Lately, settings: AlertSettings, now: int) -> Turn:
    if not queue:
        return Turn()
    return (
        _in_storm(queue, lately, settings, now)
        if len(queue) + lately.notices >= settings.storm
        else _singly(queue, now)
    )


def _in_storm(queue: Sequence[Waiting], lately: Lately, settings: AlertSettings, now: int) -> Turn:
    """Neither the first critical news in a storm of lesser ones nor a retry waits for the next digest."""
    first = queue[0]
    if not _is_due(first, now):
        return Turn()
    had_enough = lately.digest or lately.notices >= settings.storm
    if had_enough and not first.attempts and (lately.critical or not any(one.critical for one in queue)):
        return Turn()
    return Turn(queue, _least_tried_half(queue) if first.attempts >= _SUSPECT_AFTER else ())


def _least_tried_half(queue: Sequence[Waiting]) -> Sequence[Waiting]:
    """Each failure counts against its rows, so the halves close in on a row that spoils every digest it is in."""
    subjects = _subjects(queue)
    rows: dict[object, list[Waiting]] = defaultdict(list)
    for one in queue:
        rows[subjects[one.alert]].append(one)
    if len(rows) == 1:
        return _page_behind(queue)
    fewest = min(own[-1].attempts for own in rows.values())
    least_tried = [own for own in rows.values() if own[-1].attempts == fewest]
    least_tried.sort(key=lambda own: not any(one.critical for one in own))
    half = least_tried[: (len(least_tried) + 1) // 2]
    if len(half) == 1 and half[0][0].attempts > fewest + _SUSPECT_AFTER and (page := _page_behind(half[0])):
        return page
    return sorted(one for own in half for one in own)


def _singly(queue: Sequence[Waiting], now: int) -> Turn:
    """One that keeps failing holds back later news of its own subject, and of no other."""
    subjects, blocked = _subjects(queue), set()
    for one in queue:
        subject = subjects[one.alert]
        if _is_due(one, now) and subject not in blocked:
            own = [row for row in queue if subjects[row.alert] == subject]
            return Turn([one], _page_behind(own) if one.attempts >= _SUSPECT_AFTER else ())
        if not _is_due(one, now) and not one.attempts:  # a storm is gathering behind it
            break
        blocked.add(subject)
    return Turn()


def _page_behind(rows: Sequence[Waiting]) -> Sequence[Waiting]:
    """Of one subject's rows, a page that may go ahead of the first. It never passes the page of another outage."""
    passed = {rows[0].alert} if rows[0].event in _PAGES else set()
    page = next((one for one in rows[1:] if one.event in _PAGES), None)
    return [page] if page and passed <= {page.alert} else ()


def _subjects(rows: Sequence[Waiting]) -> dict[int | None, object]:
    """By alert. Successive alerts of one subject share an incident, so a late recovery could close the next one."""
    return {one.alert: one.dedup_key or one.alert for one in rows}


def _is_due(one: Waiting, now: int) -> bool:
    """Also if it was queued in what is now the future: the clock has been set back."""
    return not one.at <= now < one.due
