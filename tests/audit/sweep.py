"""Questions asked of many awkward maps. For a wide sweep: python -m tests.audit.sweep MAPS"""

import sys
import warnings
from itertools import islice

from .asking import Refusal
from .inputs import situations
from .ledger import audit
from .questions import QUESTIONS

_TRIES = 10  # for each map that is wanted, as some are rightly refused


def faults_on_awkward_maps(name, count):
    for situation in islice(situations(name), _TRIES * count):
        try:
            answered = QUESTIONS[name](situation)
        except Refusal:
            continue
        yield from (f"{situation}: {fault}" for fault in audit(*answered))
        if not (count := count - 1):
            return
    yield "nearly every map was refused"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    faults = 0
    for question in sys.argv[2:] or QUESTIONS:
        for fault in faults_on_awkward_maps(question, int(sys.argv[1])):
            print(f"{question}, {fault}", flush=True)
            faults += 1
    sys.exit(f"{faults} faults" if faults else 0)
