"""The sizes past which work is refused. docs/limits.md states them for users."""

MAX_FILE_BYTES = 200 * 1024**2
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 1_000_000
MAX_FILE_COLUMNS = 5_000
MAX_CELLS = 100_000_000
MAX_READ_MEMORY = 2 * 1024**3
MAX_READ_SECONDS = 180
MAX_MODEL_COLUMNS = 50
MAX_CLUSTERS = 30
MAX_MODELS = 1_000_000
MAX_LEVELS = 30
MAX_STARTS = 100_000
MAX_ITERATIONS = 1_000_000

# The environment of a worker process: cores are shared out by process, not by the numerical libraries.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
