"""`scldpc simulate`."""

from itertools import groupby
from typing import Any

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers, real, required
from scaling.cli.cases import CodeOptions, DecoderOptions, cases
from scaling.cli.options import text
from scaling.cli.output import output_to, say


def simulate(
    codes: CodeOptions,
    decoders: DecoderOptions,
    eps: o.Eps = None,
    method: str = text(
        "WORD", "monte-carlo (default); rare, for any depth; rare-only; or subset.", "monte-carlo"
    ),
    max_errors: str | None = text("INT", "Frame errors that end a point (default 100)."),
    max_frames: str | None = text("INT", "Frames that end a point."),
    max_seconds: str | None = text("X", "Time that ends a point."),
    seed: o.Seed = None,
    workers: str | None = text("INT", "Default: one per core."),
    resume: str | None = text("FILE", "Record batches here, and go on from them."),
    scheduler: str | None = text("ADDRESS", "Run on this Dask scheduler."),
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> None:
    """Measure error rates by decoding random codes, or one matrix.

    A point ends at the first limit that it reaches. Ctrl-C prints what was counted so far.
    """
    from numeric.graph import chain_positions

    show = output_to(format, plot, plot_rate)
    wanted, eps = _with_limits_joined(cases(codes, decoders)), required("eps", eps)
    for code, decoder in wanted:
        chain_positions(code, code.effective_window(decoder["window"]))  # refuses one with no graph
    given: dict[str, Any] = {"method": method, "resume": resume, "scheduler": scheduler}
    given |= integers(max_errors=max_errors, max_frames=max_frames, seed=seed, workers=workers)
    given["max_seconds"] = real("max_seconds", max_seconds)
    results = []
    try:
        for code, decoder in wanted:
            results.append(scaling.simulate(code, eps, progress=True, **decoder, **given))
            if resume is None:
                given["seed"] = results[0].seed  # so that one --seed repeats the whole command
    except KeyboardInterrupt as stop:
        results += [stop.result] if isinstance(stop, scaling.Interrupted) else []
        say("warning", "interrupted; the counts are those made so far")
        raise
    except Exception as error:
        results += [error.result] if hasattr(error, "result") else []
        raise
    finally:
        if results:
            show(results)


def _with_limits_joined(
    wanted: list[tuple[Any, dict[str, Any]]],
) -> list[tuple[Any, dict[str, Any]]]:
    """One run for all the limits of a code and window, which then share their frames' work."""
    joined = []
    for (code, _), group in groupby(wanted, key=lambda case: (case[0], case[1]["window"])):
        each = [decoder for _, decoder in group]
        limits = [decoder["iterations"] for decoder in each]
        several = len(limits) > 1 and None not in limits
        joined += [(code, d) for d in ([each[0] | {"iterations": limits}] if several else each)]
    return joined
