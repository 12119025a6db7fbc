"""Sets the predicted error floor beside simulations in which small stopping sets dominate.

Prints the table of docs/error-floor.md. It takes about three minutes on one core.
"""

from scaling import Ensemble, predict, simulate

CASES = [
    (Ensemble(3, 6, 20, 200), None, 0.33, 6_000_000),
    (Ensemble(3, 6, 20, 200), 10, 0.33, 4_000_000),
    (Ensemble(3, 6, 20, 200, "unterminated"), None, 0.33, 3_000_000),
    (Ensemble(3, 6, 20, 500), None, 0.40, 6_000_000),
    (Ensemble(3, 12, 20, 400), None, 0.15, 4_000_000),
    (Ensemble(4, 8, 20, 50), None, 0.25, 40_000_000),
    (Ensemble(4, 8, 20, 50), 12, 0.25, 20_000_000),
    (Ensemble(4, 16, 10, 100), None, 0.12, 30_000_000),
]


def ratio(predicted, simulated, name):
    """Predicted over simulated, with the simulation's 95% interval for the FER."""
    text = f"{predicted / getattr(simulated, name):.2f}"
    if not name.endswith("fer"):
        return text
    low, high = (predicted / getattr(simulated, f"{name}_{end}") for end in ("high", "low"))
    return f"{predicted:.2e} | {text} ({low:.2f}–{high:.2f})"


def main():
    print("| code | ε | `raw_floor_fer` | ratio | BER | BLER | `floor_fer` | ratio | BER | BLER |")
    print("|---" * 10 + "|")
    for code, window, eps, frames in CASES:
        law = predict(code, eps, window=window)
        counts = simulate(
            code, eps, window=window, max_errors=None, max_frames=frames, seed=1, workers=1
        )
        name = f"({code.dv}, {code.dc}, {code.L}, {code.N})"
        name += f", W = {window}" if window else ""
        name += ", unterminated" if code.termination == "unterminated" else ""
        cells = [
            ratio(getattr(law, f"{raw}floor_{kind}"), counts, f"{raw}{kind}")
            for raw in ("raw_", "")
            for kind in ("fer", "ber", "bler")
        ]
        print(f"| {name} | {eps} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
