"""MkDocs hooks that make three pages from their one source: README, notebook and docstrings."""

import json
import re
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parent
TUTORIAL = "tutorial.ipynb"


def on_files(files, config):
    from mkdocs.structure.files import File

    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    for name, text in (("index.md", readme.replace("](docs/", "](")), ("tutorial.md", _tutorial())):
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "tutorial.md":
        markdown = markdown.replace(f"]({TUTORIAL}", "](tutorial.md")
    return re.sub(r"<!-- reference: (\w+) -->", lambda found: _reference(found[1]), markdown)


def _reference(package):
    """One entry for each public name. They are imported lazily, so only running finds them."""
    module = import_module(package)
    homes = (f"{getattr(module, name).__module__}.{name}" for name in module.__all__)
    return "\n\n".join(f"::: {home}" for home in homes)


def _tutorial():
    parts = []
    for cell in json.loads((DOCS / TUTORIAL).read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        parts.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        parts += map(_output, cell.get("outputs", ()))
    parts.insert(1, f"[Download this notebook]({TUTORIAL}) to run it.")
    return "\n\n".join(parts)


def _output(output):
    forms = output.get("data") or {"text/plain": output["text"]}
    shown = {kind: "".join(text).strip() for kind, text in forms.items()}
    if "image/png" in shown:
        return f'<img alt="The plot" src="data:image/png;base64,{shown["image/png"]}">'
    return (
        shown.get("text/html") or shown.get("text/latex") or f"```text\n{shown['text/plain']}\n```"
    )
