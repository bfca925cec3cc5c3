import gc
import os

# As in a run of notake. Each worker of pytest has one core, where idle BLAS threads only spin.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# As in the workflow. By default Python searches the loaded libraries for garbage too often.
gc.set_threshold(100_000)
