"""Hashes of source code, which tell two builds apart where the version number does not."""

import ast
import hashlib
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

_IMPORT = re.compile(rb"^[ \t]*((?:from \S+ )?import (?:\([^)]*\)|.*))", re.MULTILINE)

_Source = tuple[bytes, list[str]]
"""A module's text, and the names that it imports."""

# An upgrade may replace a file while this process still runs the module that it read from it.
_loaded: WeakKeyDictionary[ModuleType, _Source] = WeakKeyDictionary()


def module_digest(name: str, packages: Collection[str] = ()) -> str:
    """A hash of a loaded module and of all that it imports, directly or not, from its own package
    or these."""
    followed = {name.partition(".")[0], *packages}
    texts: dict[str, bytes] = {}
    waiting = [name]
    while waiting:
        module = waiting.pop()
        if module not in texts and (path := _file_of(module)):
            texts[module], imported = _source(module, path)
            waiting += [other for other in imported if other.partition(".")[0] in followed]
    if not texts:
        raise FileNotFoundError(f"the source of {name} is not in a file")
    return _digest(texts.items())


@cache
def package_digest(*packages: str) -> str:
    """A hash of every module of the packages, as they were when this process first asked."""
    specs = (find_spec(package) for package in packages)
    folders = (Path(spec.origin).parent for spec in specs if spec and spec.origin)
    return _digest(
        (path.relative_to(folder.parent).as_posix(), _text(path))
        for folder in folders
        for path in folder.rglob("*.py")
        if path.stem.isidentifier() and path.parent.name.isidentifier()  # no editor's backups
    )


def _file_of(name: str) -> Path | None:
    """Finds a module without importing it. None if the name is that of a function or constant."""
    package, *inner = name.split(".")
    top = getattr(sys.modules.get(package) or import_module(package), "__file__", None)
    if top is None:
        return None
    stem = Path(top).parent.joinpath(*inner)
    files = (stem / "__init__.py", stem.with_suffix(".py")) if inner else (Path(top),)
    return next((file for file in files if file.is_file()), None)


def _source(name: str, path: Path) -> _Source:
    module = sys.modules.get(name)
    if module is not None and module in _loaded:
        return _loaded[module]
    text = _text(path)
    parent = name if path.stem == "__init__" else name.rpartition(".")[0]
    source = text, list(_imports(text, parent))
    if module is not None:
        _loaded[module] = source
    return source


def _imports(text: bytes, parent: str) -> Iterator[str]:
    # Parsing whole files would add a tenth to the time of a cached prediction.
    for statement in _IMPORT.findall(text):
        with suppress(SyntaxError):  # a line of a docstring
            node = ast.parse(statement).body[0]
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), parent)
                yield origin
                yield from (f"{origin}.{alias.name}" for alias in node.names)


def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")  # as Git may check it out on Windows


def _digest(texts: Iterable[tuple[str, bytes]]) -> str:
    whole = hashlib.sha256()
    for name, text in sorted(texts):
        whole.update(name.encode() + b"\0" + text + b"\0")
    return whole.hexdigest()
