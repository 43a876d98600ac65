"""Times one batch of searches in Python and in the command, and checks that both give the same answer.

    python python/benchmarks/batch.py STORE IDS --command target/release/trajdb

Both must be release builds. Each run opens the store, searches, and makes its output: CSV or an Arrow table.
"""

import argparse
import csv
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import trajdb


def timed(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("store")
    parser.add_argument("ids", type=Path, help="a file with one id a line")
    parser.add_argument("--command", default="trajdb", help="the trajdb command")
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--runs", type=int, default=7)
    args = parser.parse_args()

    def in_rust() -> str:
        flags = ["--ids", args.ids, "-k", args.k, "--threads", args.threads, "--format", "csv"]
        return subprocess.check_output([args.command, "search", args.store, *map(str, flags)], text=True)

    def in_python() -> Any:
        with trajdb.open(args.store, read_only=True, threads=args.threads) as store:
            return store.search(args.ids.read_text().splitlines(), k=args.k)

    # This also warms the page cache.
    expected = [(row["query"], row["trajectory"]) for row in csv.DictReader(in_rust().splitlines())]
    if expected != [(row["query"], row["trajectory"]) for row in in_python().to_pylist()]:
        raise SystemExit("the answers differ")
    # In turns, so that a change in the machine's load meets both.
    rust, python = zip(*((timed(in_rust), timed(in_python)) for _ in range(args.runs)), strict=True)
    for name, times in ("Rust", rust), ("Python", python):
        print(
            f"{name:7}{statistics.median(times):8.3f} s  (median of {args.runs}; {min(times):.3f} to {max(times):.3f})"
        )
    print(f"ratio  {statistics.median(python) / statistics.median(rust):8.3f}")


if __name__ == "__main__":
    main()
