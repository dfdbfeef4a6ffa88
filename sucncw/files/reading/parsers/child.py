"""Runs the parser that the request on standard input names, and writes what it yields to standard output."""

import errno
import pickle
import runpy
import sys


def main() -> None:
    script, data, arguments = pickle.load(sys.stdin.buffer)
    for part in runpy.run_path(script)["parse"](data, **arguments):
        try:
            pickle.dump(part, sys.stdout.buffer, protocol=5)
            sys.stdout.buffer.flush()
        except OSError:
            sys.stdout = sys.stderr  # nothing is left to flush at exit
            sys.exit(errno.ENOSPC)


if __name__ == "__main__":
    main()
