"""The subcommands. Each reads its options, calls the library function of its name, and prints."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import (
    MAX_ROWS,
    cases,
    check_rows,
    integer_list,
    integers,
    reals,
    required,
    words,
)
from scaling.cli.output import output_to, say

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
command = app.command(cls=o.JoiningCommand)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"scldpc {version('scldpc')}")
        raise typer.Exit


@app.callback()
def scldpc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Error rates of spatially coupled LDPC codes on the erasure channel, under full BP or
    window decoding with unlimited iterations.

    \b
    Example:
      scldpc predict --dv 5 --dc 10 -L 50 -N 1000 --eps 0.45:0.005:0.48 --window 20
    """


@command
def predict(
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    N: o.Size = None,
    eps: o.Eps = None,
    target: o.Target = None,
    window: o.Window = None,
    termination: o.Termination = "terminated",
    model: o.Models = "paper",
    noise: o.Noise = None,
    digits: o.Digits = None,
    threshold: o.Threshold = None,
    gamma: o.Gamma = None,
    nu: o.Nu = None,
    theta: o.Theta = None,
    alpha: o.Alpha = None,
    beta: o.Beta = None,
    speed: o.Speed = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> None:
    """Predict FER, BER, BLER and the error floor from a scaling law.

    Give --eps for the rates, or --target for the erasure rate at which one is met.
    """
    show = output_to(format, plot, plot_rate)
    # The overrides stay text, so that --digits takes 0.46 as exactly 46/100.
    given: dict[str, Any] = integers(digits=digits)
    given |= {"threshold": threshold, "gamma": gamma, "nu": nu, "theta": theta, "speed": speed}
    given |= {"alpha": alpha, "beta": beta, "noise": noise, "target": target}
    wanted = cases(dv, dc, L, termination, required("N", N), window)
    check_rows(len(wanted) * len(words(model)), eps, MAX_ROWS // (1 if digits is None else 40))
    show(
        [
            scaling.predict(code, eps, window=size, model=name, progress=True, **given)
            for code, size in wanted
            for name in words(model)
        ]
    )


@command
def simulate(
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    N: o.Size = None,
    eps: o.Eps = None,
    window: o.Window = None,
    termination: o.Termination = "terminated",
    method: o.Method = "monte-carlo",
    max_errors: o.MaxErrors = None,
    max_frames: o.MaxFrames = None,
    max_seconds: o.MaxSeconds = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    resume: o.Resume = None,
    scheduler: o.Scheduler = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> int:
    """Measure error rates by decoding random codes.

    A point ends at the first limit that it reaches. Ctrl-C prints what was counted so far.
    """
    from numeric.graph import chain_positions

    show = output_to(format, plot, plot_rate)
    wanted, eps = cases(dv, dc, L, termination, required("N", N), window), required("eps", eps)
    for code, size in wanted:
        chain_positions(code, code.effective_window(size))  # refuses a code that has no graph
    given: dict[str, Any] = {"method": method, "resume": resume, "scheduler": scheduler}
    given |= integers(max_errors=max_errors, max_frames=max_frames, seed=seed, workers=workers)
    given |= reals(max_seconds=max_seconds)
    results = []
    try:
        for code, size in wanted:
            results.append(scaling.simulate(code, eps, window=size, progress=True, **given))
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
    return 0


@command
def design(
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    latency: o.Latency = None,
    eps: o.OneEps = None,
    target: o.Target = None,
    by: o.By = None,
    model: o.DesignModel = "refined",
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Choose N and W for a latency budget or a target error rate.

    Give two of --latency, --eps and --target, and it optimises the third. The best row is first.
    """
    show = output_to(format, plot)
    given: dict[str, Any] = {"eps": eps, "target": target, "model": model}
    given |= integers(latency=latency) | ({} if by is None else {"by": by})
    show([scaling.design(code, **given) for code, _ in cases(dv, dc, L, "terminated")])


@command
def compare(
    file: o.File,
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    N: o.Size = None,
    window: o.Window = None,
    termination: o.Termination = "terminated",
    columns: o.Columns = None,
    raw: o.Raw = False,
    model: o.ComparedModels = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> None:
    """Set simulated points from a file beside each model.

    Files written by scldpc carry their code. For others, give --dv, --dc, -L and -N.
    """
    show = output_to(format, plot, plot_rate)
    wanted: Sequence[tuple[scaling.Ensemble | None, int | None]]
    if (dv, dc, L, N, termination) == (None, None, None, None, "terminated"):
        wanted = [(None, size) for size in integer_list("window", window)]
    else:
        wanted = cases(dv, dc, L, termination, required("N", N), window)
    given: dict[str, Any] = {"columns": columns, "raw": raw, "model": model, "progress": True}
    show([scaling.compare(file, code, window=size, **given) for code, size in wanted])


@command
def parameters(
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    eps: o.Eps = None,
    termination: o.AnyTermination = "terminated",
    noise: o.Noise = None,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Show the scaling parameters behind a prediction."""
    show = output_to(format, plot)
    wanted, eps = cases(dv, dc, L, termination), required("eps", eps)
    check_rows(len(wanted), eps)
    show([scaling.parameters(code, eps, noise=noise, progress=True) for code, _ in wanted])


@command
def threshold(
    dv: o.Dv = None,
    dc: o.Dc = None,
    L: o.Length = None,
    termination: o.Termination = "terminated",
    format: o.Format = "table",
) -> None:
    """Show the BP thresholds and the design rate."""
    show = output_to(format)
    show([scaling.threshold(code) for code, _ in cases(dv, dc, L, termination)])


@command
def verify(latex: o.Latex = False, format: o.Format = "table") -> int:
    """Prove every formula with SymPy. Exits 1 if a proof fails."""
    show = output_to(format)
    verification = scaling.verify()
    if latex:
        print(verification.latex(), flush=True)
    else:
        show([verification])
    return 0 if verification.ok else 1


@command
def reproduce(out: o.Out = None, quick: o.Quick = False, format: o.Format = "table") -> None:
    """Redraw the paper's data figures, with the data beside each.

    Takes some minutes. Run it again with the same folder to go on after an interruption.
    """
    show = output_to(format)
    show([scaling.reproduce(required("out", out), quick=quick, progress=True)])
