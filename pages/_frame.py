"""Runs on every visit and click: draws the frame, then the script of the page in the address."""

from sucncw.ui import shell

shell.run()
