"""The options of the model that measures, and the one budget that a command's cases share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import typer

from scaling.cli.arguments import integers, real
from scaling.cli.options import Text, option

MaxSeconds = Annotated[
    Text, option("--max-seconds", shape="X", help="Time for auto to measure, in all (default 30).")
]
Seed = Annotated[Text, option("--seed", shape="INT", help="For auto's measurements (default 0).")]
Workers = Annotated[
    Text, option("--workers", shape="INT", help="For auto's measurements. Default: one per core.")
]
Check = Annotated[
    bool, typer.Option("--check", help="Measure rows of the refined law too, and show both.")
]


@dataclass(frozen=True)
class MeasuringOptions:
    max_seconds: MaxSeconds = None
    seed: Seed = None
    workers: Workers = None

    def run(
        self,
        calls: Sequence[Callable[..., Any]],
        models: Iterable[str | None],
        show: Callable[[Sequence[Any]], None],
    ) -> None:
        """Make the calls, each of which takes `max_seconds`, and show their results."""
        from scaling.prediction.auto.budget import in_turns, with_budget
        from scaling.prediction.models import any_measures

        def work(budget: Any) -> None:
            show(in_turns([partial(call, max_seconds=budget) for call in calls], budget))

        counts = integers(seed=self.seed, workers=self.workers)
        seconds = real("max_seconds", self.max_seconds)
        measures = any_measures(models)
        with_budget(work, measures, seconds, counts.get("seed"), counts.get("workers"), True)
