"""The `lindley` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line with this process's arguments, and give its exit status."""
    # Python's own handler would only act once the command had ended.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["lindley", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
