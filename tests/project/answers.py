"""What each release answered to the corpus, against what is answered now.

python -m tests.project.answers                   # the differences that are not settled
python -m tests.project.answers --correct ENTRY REASON    # list today's answer as right
python -m tests.project.answers --record FOLDER   # run a release, checked out as its commit
"""

import argparse
import contextlib
import json
import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "released" / "answers"
CORRECTIONS = FOLDER / "corrections.json"
REFUSED, FAILED = "refused", "failed"  # with our own error, and with any other
# A search for an optimum ends where rounding takes it.
TOLERANCES = {"models": 1e-4, "commands": 1e-5}


def plain(value):
    if isinstance(value, pd.Series) and not pd.api.types.is_integer_dtype(value.index):
        value = value.to_dict()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else str(value)
    return value if isinstance(value, int | str) else str(value)


def answer(entry):
    """What an entry gives, in an empty folder of its own."""
    from geoautocorr import GeoAutocorrError

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            return plain(entry())
        except GeoAutocorrError:
            return REFUSED
        except ImportError:  # A missing library must not be recorded as the release's answer.
            raise
        except Exception:
            return FAILED


def are_same(one, other, tolerance):
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(
            are_same(one[key], other[key], tolerance) for key in one
        )
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            are_same(*pair, tolerance) for pair in zip(one, other, strict=True)
        )
    kinds = {type(one), type(other)}
    if kinds == {float}:
        return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-14)
    return (len(kinds) == 1 or kinds == {int, float}) and one == other


def fault(name, now, released, correction=None):
    """Why today's answer to an entry cannot stand, or None. `released` is by release."""
    tolerance = TOLERANCES.get(name.partition(":")[0], 1e-7)

    if now == FAILED:
        return "fails with an error that is not ours"
    changed = [
        release
        for release, then in released.items()
        if then not in (REFUSED, FAILED) and not are_same(then, now, tolerance)
    ]
    if correction is None:
        return f"changed since {' and '.join(changed)}" if changed else None
    if not correction["reason"].strip():
        return "a correction needs a reason"
    if not are_same(correction["answer"], now, tolerance):
        return f"not the corrected answer, {json.dumps(correction['answer'])}"
    return None if changed else "listed as a correction, but no release answered otherwise"


def load(path):
    return json.loads(path.read_text("utf-8"))


def save(path, entries):
    """An entry to a line, so that a change reads well."""
    lines = [json.dumps({name: each}, ensure_ascii=False)[1:-1] for name, each in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def records():
    paths = sorted(FOLDER.glob("*.answers.json"))
    return {path.name.partition(".")[0]: load(path) for path in paths}


def differences(entries):
    """An account of each entry whose answer cannot stand."""
    known, corrections, accounts = records(), load(CORRECTIONS), []
    for name, entry in entries.items():
        now = answer(entry)
        released = {release: record[name] for release, record in known.items()}
        if why := fault(name, now, released, corrections.get(name)):
            lines = [
                f"  {who:8} {json.dumps(each)}" for who, each in {**released, "now": now}.items()
            ]
            accounts.append("\n".join([f"{name!r}: {why}", *lines]))
    return accounts


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--record", type=Path, metavar="FOLDER")
    parser.add_argument("--correct", nargs=2, action="append", metavar=("ENTRY", "REASON"))
    arguments = parser.parse_args()
    if arguments.record:
        if not (arguments.record / "geoautocorr").is_dir():
            parser.error(f"{arguments.record} holds no geoautocorr")
        sys.path.insert(0, str(arguments.record.resolve()))
    from tests.project.corpus import ENTRIES

    if arguments.record:
        path = FOLDER / f"{arguments.record.resolve().name}.answers.json"
        save(path, {name: answer(entry) for name, entry in ENTRIES.items()})
    elif arguments.correct:
        corrections = load(CORRECTIONS)
        for name, reason in arguments.correct:
            corrections[name] = {"reason": reason, "answer": answer(ENTRIES[name])}
        save(CORRECTIONS, dict(sorted(corrections.items())))
    else:
        accounts = differences(ENTRIES)
        print(*accounts, f"{len(accounts)} of {len(ENTRIES)} answers are not settled.", sep="\n\n")
        sys.exit(bool(accounts))


if __name__ == "__main__":
    main()
