"""Stores beyond one machine, on a `dask.distributed` cluster. Install `trajdb[dask]`.

Trajectories are spread over shards by their ids. Each shard is an ordinary store with the same graph and
scale. A search asks every shard where it lives, and its answer is that of one store with all the data.
"""

from ._sharded import ShardedStore, create, open

__all__ = ["ShardedStore", "create", "open"]

ShardedStore.__module__ = __name__
