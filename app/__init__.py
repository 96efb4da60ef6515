"""The service: reading uploads, storing runs, serving pages and the API, and the command line."""

import os

# Numerical libraries start a thread for each core, in each worker process. This must come before they load.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

# Otherwise the Python processes that we start, multiprocessing's included, would import from the working folder.
os.environ["PYTHONSAFEPATH"] = "1"
