"""A monitoring that several tests read."""

from functools import cache

import sucncw


@cache
def toy_grid():
    axes = {"trim": [0, 0.02, 0.03, 0.04, 0.05, 0.06], "k": [1, 2, 3], "c_x": [2, 32], "c_y": [1, 2, 128]}
    return sucncw.monitor(sucncw.example("toy"), "y ~ x", workers=1, **axes)
