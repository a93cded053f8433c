"""Arguments, progress and messages. A command imports its work only when it runs."""

import gc
import os
import sys


def main() -> None:
    # Threads slow the small matrices of a trial, and would make sums depend on the machine.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A Windows console, or the C locale, cannot print every character of a message.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

    # Most objects belong to libraries and live to the end, so sweeping them often is time lost.
    gc.set_threshold(100_000, 20, 20)

    from sapstats.cli.app import app
    from sapstats.errors import InputError

    try:
        app(prog_name="sapstats")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
