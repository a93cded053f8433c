"""How each of our processes is set up: the command's own, and its workers."""

import gc

# Threads slow the small matrices of a trial, and would make sums depend on the machine.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def collect_garbage_rarely() -> None:
    """Most objects belong to libraries and live to the end, so sweeping them often is time lost."""
    gc.set_threshold(100_000, 20, 20)
