#!/usr/bin/env python
"""The command line. Installed, it is called `egc-portal`."""

from portal.cli import main

if __name__ == "__main__":
    main()
