"""The errors that a caller is meant to catch."""


class ConvergenceError(RuntimeError):
    """A solver did not converge. The message names the solver, the ensemble and ε."""


class InputError(ValueError):
    """An argument or a file is at fault. Any other ValueError is a fault of the program."""
