"""Which hosts have which shards. Nothing records it: the workers are asked, so a folder can be moved."""

import contextlib
import json
import pathlib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from distributed.comm import CommClosedError, get_address_host

from .._errors import Error, NotAStoreError
from .._store import Store

# The property in which each shard keeps its `Layout`.
KEY = "trajdb.dask"
_TRIES = 10


@dataclass(frozen=True)
class Layout:
    """What the shards of one store have in common."""

    # Tells them from the shards of another store, or of an earlier one at the same path.
    token: str
    shards: int
    id: list[str]
    has_max_gap: bool

    def to_property(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def of(cls, store: Store) -> Self:
        text = store.get_property(KEY)
        if text is None:
            raise NotAStoreError(f"{store.path} is a store, but not a shard")
        return cls(**json.loads(text))


@dataclass(frozen=True)
class Shard:
    """One store, and where tasks for it may run."""

    path: str
    layout: Layout
    hosts: tuple[str, ...]
    # Whether every host sees it, as on a shared file system.
    is_everywhere: bool = False

    def restrictions(self) -> dict[str, Any]:
        # By host, because a worker that is started again has a new address.
        return {"workers": list(self.hosts), "allow_other_workers": self.is_everywhere}


def folder(root: str, number: int) -> str:
    return f"{root}/shard-{number:04}"


def look(root: str) -> dict[int, str]:
    """On a worker: the layout of each shard that it sees, by the shard's number."""
    folders = (path for path in pathlib.Path(root).glob("shard-*") if path.name.removeprefix("shard-").isdecimal())
    return {
        int(path.name.removeprefix("shard-")): Layout.of(Store(path, read_only=True)).to_property() for path in folders
    }


def ask_workers(client: Any, question: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    """Each worker's answer, by its address."""
    client.wait_for_workers(1)
    # The scheduler finds a connection to a worker that has died, or has been started again, broken only by using it.
    for _ in range(_TRIES - 1):
        with contextlib.suppress(CommClosedError):
            return dict(client.run(question, *arguments))
    return dict(client.run(question, *arguments))


def survey(client: Any, root: str) -> dict[str, dict[int, str]]:
    """What each host sees."""
    seen: dict[str, dict[int, str]] = {}
    for address, shards in ask_workers(client, look, root).items():
        seen.setdefault(get_address_host(address), {}).update(shards)
    return seen


def place(root: str, seen: Mapping[str, Mapping[int, str]]) -> list[Shard]:
    """Every shard, in order. One that is missing is an error, and never a smaller answer."""
    layouts = {layout for shards in seen.values() for layout in shards.values()}
    if not layouts:
        raise NotAStoreError(f"no worker finds shards in {root}")
    if len(layouts) > 1:
        raise Error(f"the shards in {root} belong to {len(layouts)} different stores; remove the stray ones")
    layout = Layout(**json.loads(layouts.pop()))
    shards = []
    for number in range(layout.shards):
        hosts = sorted(host for host, numbers in seen.items() if number in numbers)
        if not hosts:
            raise NotAStoreError(f"no worker finds {folder(root, number)}; start one on the host that has it")
        is_everywhere = len(hosts) == len(seen) > 1
        # Even then one host is preferred, whose page cache will hold the shard.
        preferred = [hosts[number % len(hosts)]] if is_everywhere else hosts
        shards.append(Shard(folder(root, number), layout, tuple(preferred), is_everywhere))
    return shards
