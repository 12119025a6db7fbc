"""Lets a command take a dataclass of options as one parameter, so that each is declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any, get_args, get_origin


class Without:
    """Marks options of a group that have no meaning in one command. They keep their defaults."""

    def __init__(self, *names: str) -> None:
        self.names = names


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same command, with the fields of each group as parameters of its own."""
    flat: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, list[str]]] = {}
    for parameter in inspect.signature(command).parameters.values():
        annotation = parameter.annotation
        kind, *marks = get_args(annotation) if get_origin(annotation) is Annotated else [annotation]
        if not (isinstance(kind, type) and is_dataclass(kind)):
            flat.append(parameter)
            continue
        left_out = {name for mark in marks for name in mark.names}
        members = [p for p in inspect.signature(kind).parameters.values() if p.name not in left_out]
        groups[parameter.name] = kind, [member.name for member in members]
        flat += members

    @functools.wraps(command)
    def run(**given: Any) -> Any:
        for name, (kind, names) in groups.items():
            given[name] = kind(**{member: given.pop(member) for member in names})
        return command(**given)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
