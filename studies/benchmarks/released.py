"""Runs the same call in the first release and in this tree, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

ROOT, RELEASE = Path(__file__).resolve().parents[2], "8bb06b5"

_TIMER = """
import json, sys, time
from scaling import Ensemble, simulate
for line in sys.stdin:
    code, eps, column, options = json.loads(line)
    start = time.process_time()
    result = simulate(Ensemble(*code), eps, workers=1, **options)
    print(json.dumps([time.process_time() - start, float(getattr(result, column))]), flush=True)
"""


@contextmanager
def both_versions():
    """Gives a function that simulates in each in turn, so that a busy moment weighs on both.

    It returns the CPU seconds and one column of the result: the release's, and then this tree's.
    """
    with tempfile.TemporaryDirectory() as old, ExitStack() as stack:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", _TIMER]
        timers = [
            stack.enter_context(
                subprocess.Popen(command, cwd=at, env=os.environ | {"PYTHONPATH": at}, **pipes)
            )
            for at in (old, str(ROOT))
        ]

        def ask(timer, *call):
            print(json.dumps(call), file=timer.stdin, flush=True)
            return json.loads(timer.stdout.readline())

        yield lambda *call, **options: [ask(timer, *call, options) for timer in timers]
