"""On cases drawn at random: the law against itself on grids three times as fine, at rates from 0.1
to 1e-12, and the most that it rises with the limit. python convergence.py FROM TO"""

import sys
from dataclasses import replace

import numpy as np
from measure import drawn
from points import code_of, decoder_of

from numeric.decoders.decoder import Decoder
from scaling import predict
from scaling.output.flags import doubts
from scaling.prediction.refined.constants import CHOSEN
from scaling.prediction.refined.iterations.losses import added_losses
from scaling.prediction.request import checked_request


def changes(number):
    row = drawn("fit", 1000 + number)[0]
    row["N"] *= (1, 3, 8)[number % 3]
    code, options, rate = code_of(row), decoder_of(row), 10.0 ** -(1, 4, 8, 12)[number % 4]
    try:
        found = predict(code, target={"fer": rate}, **options)
    except ValueError:
        return None
    if doubts(found.flags):
        return None
    request = checked_request(code, Decoder.checked(code, **options), "refined")
    request, known = replace(request, eps=np.array([found.eps])), np.zeros((3, 1))
    coarse, fine = (added_losses(request, known, CHOSEN, fineness)[0][:, 0] for fineness in (1, 3))
    grid = (coarse - fine) / [found.fer, found.ber, found.bler]

    least = row["iterations"] or 10
    limits = sorted({round(least * 1.3**k) for k in range(-1, 14, 2)})
    options.pop("first_iterations", None)
    rates = predict(code, found.eps, **options | {"iterations": limits})
    rises = [np.max(np.diff(x) / x[1:]) for x in (rates.fer, rates.ber, rates.bler)]
    print(*row.values(), found.eps, rate, grid.round(4), np.array(rises).round(6), flush=True)
    return np.r_[np.abs(grid), rises]


if __name__ == "__main__":
    rows = [row for row in map(changes, range(*map(int, sys.argv[1:]))) if row is not None]
    worst = np.max(rows, axis=0)
    print(f"{len(rows)} cases. FER, BER, BLER: grid error {worst[:3]}, largest rise {worst[3:]}")
