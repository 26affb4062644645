"""What alerts need to know of the inventory and the groups: who is behind whom, and each subject's labels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from sparewatch.alerts.labels import Labels
from sparewatch.config.alerts import LABELS
from sparewatch.config.settings import Settings

if TYPE_CHECKING:
    from sparewatch.assessment.groups import Redundancy
    from sparewatch.assessment.groups.catalogue import Group

_NONE = "(none)"


class Network:
    def __init__(self, settings: Settings, inventory: pl.DataFrame, redundancy: "Redundancy | None") -> None:
        self._redundancy = redundancy
        self._sites, self._types = (
            dict(inventory.select("element", key).drop_nulls().rows()) for key in ("site", "type")
        )
        self.retirements: dict[str, int] = dict(
            inventory.select("element", pl.col("in_service_to").to_physical()).drop_nulls().rows()
        )
        causes = {victim: name for name, element in settings.elements.items() for victim in element.takes_down}
        self._parent = _without_circles(causes | dict(inventory.select("element", "parent").drop_nulls().rows()))
        self.parents = frozenset(self._parent.values())
        self.related = self.parents.union(self._parent)  # parents and children
        self.members = frozenset(redundancy.elements if redundancy else ())
        self.groups = frozenset(redundancy.names if redundancy else ())
        self.services = frozenset(redundancy.services if redundancy else ())
        groups = redundancy.catalogue.groups if redundancy else {}
        self._outer: dict[str, list[str]] = defaultdict(list)
        for group in groups.values():
            for member in self.groups.intersection(group.members):
                self._outer[member].append(group.name)
        self.inner = frozenset(self._outer)
        self.dispensable = self.groups - _heeded(groups, self.services)

    def ancestors(self, element: str) -> Iterator[str]:
        """Nearest first."""
        while (parent := self._parent.get(element)) is not None:
            yield (element := parent)

    def around(self, group: str) -> Sequence[str]:
        """The groups that contain it, nearest first."""
        found = list(self._outer.get(group, ()))
        for one in found:
            found += [outer for outer in self._outer.get(one, ()) if outer not in found]
        return found

    def services_around(self, group: str) -> tuple[str, ...]:
        return tuple(sorted(self.services.intersection(self.around(group))))

    def elements_of(self, group: str) -> Sequence[str]:
        return self._redundancy.leaves(group) if self._redundancy and group in self.groups else ()

    def min_spares(self, group: str) -> int:
        assert self._redundancy
        return self._redundancy.catalogue.groups[group].min_spares

    def first_with_spares(self, group: str, spares: int, up_since: Mapping[str, int | None]) -> int | None:
        """The first of these times at which it was up with so many spares. An element with None was up all along."""
        assert self._redundancy
        times = sorted({since for since in up_since.values() if since is not None})
        if len(times) < 2:
            return next(iter(times), None)
        catalogue = self._redundancy.catalogue
        found = catalogue.groups[group]
        up = [[name in up_since and (up_since[name] or time) <= time for time in times] for name in found.flat.elements]
        cuts = catalogue.shapes[found.shape].cuts.smallest_cut(np.array(up))
        return next((time for time, cut in zip(times, cuts, strict=True) if cut > spares), None)

    def labels(self, kind: str, scope: str, name: str, failed: Sequence[str] = (), **more: str) -> Labels:
        """A group has the sites and types of its failed elements, or of all where none has failed."""
        labels: dict[str, tuple[str, ...]] = {"kind": (kind,), "scope": (scope,), "name": (name,)}
        if scope in LABELS:
            labels[scope] = (name,)
        if failed:
            labels["element"] = tuple(failed)
        if scope == "element" and self._redundancy and name in self.members:
            labels["group"] = tuple(sorted(self._redundancy.touched_by([name])))
        elements = (name,) if scope == "element" else failed or self.elements_of(name) if scope == "group" else ()
        for label, known in (("site", self._sites), ("type", self._types)):
            # One with no site still counts, or a silence of the others' site would hide its failure.
            if (values := {known.get(element, _NONE) for element in elements}) - {_NONE}:
                labels[label] = tuple(sorted(values))
        for label, value in more.items():
            labels[label] = (value,)
        return labels


def _heeded(groups: Mapping[str, "Group"], services: Iterable[str]) -> set[str]:
    """The services, the parts that one cannot do without, and those that were given a `min_spares` of their own."""
    needed = set(waiting := list(services))
    for name in waiting:
        group = groups[name]
        if not group.nodes and group.settings.need in (None, len(group.members)):  # all in series
            parts = [member for member in group.members if member in groups and member not in needed]
            needed.update(parts)
            waiting += parts
    return needed | {name for name, group in groups.items() if group.settings.min_spares}


def _without_circles(parent: Mapping[str, str]) -> dict[str, str]:
    """Two elements that are each other's parent would each be folded under the other, and neither heard of."""
    kept, reached_from = dict(parent), dict[str, str]()
    for start in parent:
        element = start
        while element in kept and element not in reached_from:
            reached_from[element], element = start, kept[element]
        if reached_from.get(element) == start:
            del kept[element]
    return kept
