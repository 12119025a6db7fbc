"""The time that one command may spend measuring, shared among all that it measures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from numeric import arguments
from numeric.errors import InputError
from scaling.console.interrupts import interruptible
from scaling.console.progress import progress_bar
from scaling.simulation.task import MAX_WORKERS, Limits, Task

if TYPE_CHECKING:  # the rest of the simulator is slow to load, and a law's rows do not need it
    from scaling.simulation.outcome import Simulation

T = TypeVar("T")

DEFAULT_SECONDS = 30.0
_SHORTEST_TURN = 1.0
_NO_TIME = 0.02


class Budget:
    """Runs simulations in turns. One that its turn cuts short goes on in a later one.

    So what is counted depends on the clock only if the whole budget runs out. Solving a law and
    compiling a decoder are not charged, or a first run would measure nothing.
    """

    def __init__(
        self, max_seconds: float | None, seed: int | None, workers: int | None, progress: bool
    ) -> None:
        seconds = DEFAULT_SECONDS if max_seconds is None else max_seconds
        self._until = arguments.positive("max_seconds", seconds)
        self.seed = 0 if seed is None else arguments.seed(seed)
        if workers is not None:
            workers = arguments.integer("workers", workers, 1, MAX_WORKERS)
        self._workers, self._progress = workers, progress
        self._spent = 0.0
        self._kept: dict[Task, list[Any]] = {}
        self._latest: dict[object, Simulation | None] = {}
        self.cut_short = self.interrupted = False

    @property
    def left(self) -> float:
        """The seconds that remain of the present turn."""
        left = self._until - self._spent
        return 0.0 if self.interrupted or left < _NO_TIME else left

    def each(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Give the jobs equal turns, and more turns to those cut short while time is left."""
        results: dict[int, T] = {}
        waiting, until, earlier = list(range(len(jobs))), self._until, self.cut_short
        while waiting and (self.left or not results):
            turn, waiting, before = waiting, [], self._spent
            for done, index in enumerate(turn):
                share = max(self.left / (len(turn) - done), min(self.left, _SHORTEST_TURN))
                self._until, self.cut_short = self._spent + share, False
                try:
                    results[index] = jobs[index]()
                finally:
                    self._until = until
                waiting += [index] * self.cut_short
            if self._spent == before:
                break
        self.cut_short = earlier or bool(waiting)
        return [results[index] for index in range(len(jobs))]

    def simulate(self, task: Task, levels: Sequence[float], limits: Limits) -> "Simulation | None":
        """What has been counted by the end of this turn; None if there was no time to begin."""
        key = task, tuple(levels), limits
        latest = self._latest.get(key)
        if self.left and (latest is None or _unfinished(latest)):
            latest = self._latest[key] = self._run(task, levels, limits) or latest
        self.cut_short |= latest is None or _unfinished(latest)
        return latest

    def _run(self, task: Task, levels: Sequence[float], limits: Limits) -> "Simulation | None":
        from scaling.simulation import bounded, methods

        kept, limits = self._kept.setdefault(task, []), replace(limits, seconds=self.left)
        try:
            with progress_bar("measuring", self._progress) as report:
                report(0, "preparing the decoder")
                with interruptible():
                    methods.METHODS[task.method].prepare(task)
                start = monotonic()
                result = bounded.measure(task, levels, limits, self._workers, report, kept)
        except KeyboardInterrupt as stop:
            self.interrupted = True
            return getattr(stop, "result", None)
        self._spent += monotonic() - start
        return result


def _unfinished(result: "Simulation") -> bool:
    return bool({"seconds", "interrupted"} & set(result.columns()["stopped"]))


def with_budget(
    work: Callable[[Any], T],
    measures: bool,
    max_seconds: float | Budget | None,
    seed: int | None,
    workers: int | None,
    progress: bool,
) -> T:
    """Call `work` with a budget, or with None if nothing `measures`.

    Ctrl-C ends the measuring but not the work, and `Interrupted` has the result.
    A caller that has a budget already, for several calls, passes it as `max_seconds`.
    """
    if isinstance(max_seconds, Budget):
        return work(max_seconds)
    if measures:
        budget = Budget(max_seconds, seed, workers, progress)
        result = work(budget)
        if budget.interrupted:
            from scaling.simulation.outcome import Interrupted

            raise Interrupted(result)  # type: ignore[arg-type]
        return result
    for name, value in {"max_seconds": max_seconds, "seed": seed, "workers": workers}.items():
        if value is not None:
            raise InputError(f"{name} needs model auto, since no other measures, got {value}")
    return work(None)


def in_turns(jobs: Sequence[Callable[[], T]], budget: Budget | None) -> list[T]:
    """The result of each job, with the budget shared among them if there is one."""
    return [job() for job in jobs] if budget is None else budget.each(jobs)
