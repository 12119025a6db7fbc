"""Measures the peak memory of printing a million rows. The exit status is 1 above 500 MB.

python studies/benchmarks/long_tables.py [FORMAT ...]
"""

import subprocess
import sys

from yardstick import PEAK_MEMORY

from scaling.output.tables import FORMATS

MOST_MB = 500
COMMAND = "predict --dv 4 --dc 8 -L 50 -N 1000 --eps 0.4:1e-7:0.4999999 --format"
SCRIPT = f"""
import sys, time
from scaling.cli import main
status = main(sys.argv[1:])
print({PEAK_MEMORY}, time.process_time(), file=sys.stderr)
sys.exit(status)
"""


def main():
    missed = False
    for format in sys.argv[1:] or FORMATS:
        line = [sys.executable, "-c", SCRIPT, *COMMAND.split(), format]
        done = subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
        peak, seconds = map(float, done.stderr.split()[-2:])
        print(f"{format}: {peak / 1e3:.0f} MB (under {MOST_MB}), {seconds:.0f} s of CPU")
        missed |= peak / 1e3 >= MOST_MB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
