"""Ask pip whether ready-made wheels of every dependency exist for Windows and for both kinds of Mac.

It may download a gigabyte, so CI does not run it. Run it when the dependencies change.
"""

import subprocess
import sys
import tempfile

from lowest import requirements

PLATFORMS = {
    "win_amd64": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "macosx_13_0_x86_64": {"sys_platform": "darwin", "platform_machine": "x86_64"},
    "macosx_14_0_arm64": {"sys_platform": "darwin", "platform_machine": "arm64"},
}

for tag, environment in PLATFORMS.items():
    # pip would judge the markers by this machine.
    wanted = [f"{one.name}{one.specifier}" for one in requirements(environment)]
    for python in sys.argv[1:] or ["3.11", "3.13"]:
        with tempfile.TemporaryDirectory() as folder:
            flags = f"-q --dry-run --only-binary :all: --platform {tag} --python-version {python}".split()
            subprocess.run([sys.executable, "-m", "pip", "install", *flags, "--target", folder, *wanted], check=True)
        print(f"Wheels resolve for {tag} and Python {python}.", flush=True)
