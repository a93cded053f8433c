"""Arguments, progress and messages. A command imports its work only when it runs."""

import gc
import os
import sys

from sapstats.process import ONE_THREAD, collect_garbage_rarely


def main() -> None:
    for variable, count in ONE_THREAD.items():
        os.environ.setdefault(variable, count)
    # A Windows console, or the C locale, cannot print every character of a message.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

    collect_garbage_rarely()

    from sapstats.cli.app import app
    from sapstats.errors import InputError

    try:
        app(prog_name="sapstats")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
