"""Runs on every visit and click: draws the frame, then the script of the page in the address."""

from sucncw.ui import server

server.wait_until_loaded()

from sucncw.ui import shell  # noqa: E402

shell.run()
