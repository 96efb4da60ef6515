"""Measurements behind docs/validation/. Run one with `python -m benchmarks.NAME`."""

import os

# One BLAS thread a process, as in the workers. It must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
