"""The `asym` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Ctrl-C ends the process, as it does any other command.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["asym", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
