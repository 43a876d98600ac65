"""The command `trajdb`, which is the crate's own."""

import signal
import sys

from . import _native


def main() -> None:
    # Ctrl-C then ends the process at once, as it ends the crate's binary. No store is harmed by that.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = "trajdb" if __name__ == "__main__" else sys.argv[0]
    sys.exit(_native.run_command([program, *sys.argv[1:]]))


if __name__ == "__main__":
    main()
