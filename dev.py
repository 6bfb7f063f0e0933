#!/usr/bin/env python3
"""Builds, tests and demonstrates ConeCut. Run `python dev.py --help`."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this is the check for it)
        sys.exit("dev.py needs Python 3.11 or later.")

    from devtools.commands import main

    main()
