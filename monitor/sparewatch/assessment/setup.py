"""Everything that follows from a settings file, each part made and checked when first needed."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from fnmatch import fnmatch
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from sparewatch.config.inventory import load_inventory
from sparewatch.config.policy import policy_of
from sparewatch.config.reading import SourceSettings, sources_of
from sparewatch.config.settings import Settings
from sparewatch.host import Plugins, load_plugins
from sparewatch.reading.unread import usual_source
from sparewatch.timeline import Policy, Timeline

if TYPE_CHECKING:
    from sparewatch.assessment.groups import Redundancy
    from sparewatch.cluster.connection import Cluster
    from sparewatch.store.store import Store

# So few are read sooner than a cluster could be asked.
_FEW_ELEMENTS = 1000


@dataclass(frozen=True)
class Setup:
    """The flags come from the command line, and go before the settings."""

    settings: Settings
    data_flag: Path | None = None
    plugins_flag: Path | None = None
    cluster_flag: str | None = None

    def __reduce__(self) -> tuple[Callable[[bytes], "Setup"], tuple[bytes]]:
        return _unpacked, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        """Another process makes its own plugins and connections, but must not see an inventory edited since.

        Packed once, since with thousands of groups it keeps every other thread waiting.
        """
        return pickle.dumps(([getattr(self, field.name) for field in fields(self)], self.inventory))

    @property
    def data(self) -> Path:
        return self.data_flag or self.settings.folder / self.settings.data

    @property
    def plugin_folders(self) -> list[Path]:
        folders = [self.settings.folder / self.settings.plugins] if self.settings.plugins else []
        return [self.plugins_flag] if self.plugins_flag else folders

    @cached_property
    def plugins(self) -> Plugins:
        return load_plugins(self.plugin_folders)

    @cached_property
    def policy(self) -> Policy:
        return policy_of(self.settings)

    @cached_property
    def inventory(self) -> pl.DataFrame:
        return load_inventory(self.settings)

    @cached_property
    def sources(self) -> list[SourceSettings]:
        return sources_of(self.settings, self.plugins.sources, self.plugins.readers)

    def source_named(self, name: str) -> SourceSettings | None:
        return next((source for source in self.sources if source.name == name), None)

    def source_following(self, path: Path) -> SourceSettings | None:
        file = path.resolve()
        for source in self._followers():
            followed = (self.settings.folder / source.own.path).resolve()
            if followed in (file, file.parent) or fnmatch(str(file), str(followed)):
                return source
        return None

    @property
    def followers(self) -> dict[str, str | None]:
        """The sources that follow files, each with the reader that it names."""
        return {source.name: source.options.input for source in self._followers()}

    def usual_source(self, reader: str) -> str:
        return usual_source(self.followers, reader)

    def _followers(self) -> list[SourceSettings]:
        return [source for source in self.sources if source.plugin.name == "file"]

    @cached_property
    def redundancy(self) -> "Redundancy | None":
        """None where there are no groups."""
        if not self.settings.groups and not self.inventory["groups"].list.len().sum():
            return None
        from sparewatch.assessment.groups import Redundancy

        return Redundancy(self.settings, self.inventory)

    @property
    def history(self) -> str | None:
        """The bucket or folder that the settings name for the history."""
        history = self.settings.history
        return history and (history if history.startswith("s3://") else str(self.settings.folder / history))

    @cached_property
    def store(self) -> "Store":
        """Refuses where there is none."""
        from sparewatch.store.store import Store

        return Store(self.data, self.history)

    def create_store(self) -> "Store":
        from sparewatch.store.store import Store

        Store(self.data, create=True).journal.close()
        return self.store

    def stored_timeline(self, now: datetime, elements: Sequence[str] | None = None) -> Timeline:
        build = None
        if (elements is None or len(elements) > _FEW_ELEMENTS) and self.cluster:
            from sparewatch.cluster.sharded import sharded_timeline

            build = partial(sharded_timeline, self.cluster)
        return self.store.timeline(now, self.policy, self.inventory, elements, build)

    @cached_property
    def cluster(self) -> "Cluster | None":
        if self.cluster_flag is None:
            return None
        from sparewatch.cluster.connection import Cluster

        return Cluster(self.cluster_flag)


def _unpacked(packed: bytes) -> Setup:
    arguments, inventory = pickle.loads(packed)
    setup = Setup(*arguments)
    vars(setup)["inventory"] = inventory
    return setup
