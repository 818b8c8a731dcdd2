"""The `geoautocorr` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from geoautocorr.errors import GeoAutocorrError

from ._arguments import build_parser, flags_of, overridden_flags, parse_arguments
from ._remedies import in_flags

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = parse_arguments(argv)
    # Only now, so that --help need not load pandas.
    from geoautocorr._base import Note, collecting, warn

    from ._commands import COMMANDS

    flags = flags_of(arguments.command)
    try:
        # Warnings wait for the end, since a result may say some of them itself.
        with collecting(quiet=True) as warnings:
            try:
                for text in overridden_flags(arguments):
                    warn(Note("repeated_option", text))
                output = COMMANDS[arguments.command](arguments, warnings)
            finally:  # They may be what explains a refusal.
                for warning in warnings:
                    print(f"warning: {in_flags(warning, flags)}", file=sys.stderr)
        encoding = sys.stdout.encoding or "utf-8"
        print(output.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (GeoAutocorrError, OSError) as error:
        return _fail(in_flags(str(error), flags), 1)
    except MemoryError:
        return _fail("Out of memory. Use fewer neighbours, or a folder of GeoParquet on Dask.", 1)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    return 0


def _fail(message: str, status: int) -> int:
    print(f"geoautocorr: {' '.join(message.splitlines())}", file=sys.stderr)
    return status
