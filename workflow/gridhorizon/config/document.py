"""Reads YAML into plain data, and remembers the line of every key.

Scalars stay text until a setting gives them a type. YAML's own guesses would turn the id `007`
into 7, `010` into 8 and a scenario named `no` into false.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from gridhorizon.config import limits
from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError

Keys = tuple[str, ...]

_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_DEEPEST = 20


@dataclass
class Document:
    """A study file's content, and the faults found in it so far."""

    name: str
    content: Any = None
    lines: dict[Keys, int] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)

    def refuse(self, keys: Keys, cause: str) -> None:
        """Record a fault at the line of `keys`, or of the nearest key that holds them."""
        known = (keys[:depth] for depth in range(len(keys), 0, -1))
        line = next((self.lines[at] for at in known if at in self.lines), 0)
        setting = ".".join(keys[1:] if keys[:1] == ("studies",) and keys[1:] else keys)
        parts = (f"{self.name} line {line}" if line else self.name, setting, cause)
        self.faults.append((line, ": ".join(part for part in parts if part)))

    def raise_faults(self) -> None:
        if self.faults:
            in_order = sorted(self.faults, key=lambda fault: fault[0])
            raise InputError(*dict.fromkeys(message for _, message in in_order))


def read_document(path: Path) -> Document:
    saved = read_text(path)
    if saved.guessed and (named := re.search(r"(?m)^[^#\n]*\bencoding: *([\w-]+)", saved.content)):
        # The study file was most likely saved as its tables were. A bad name is refused later.
        with suppress(LookupError, InputError):
            saved = read_text(path, named[1])
    # Text pasted from a web page brings no-break spaces and code fences with it.
    text = re.sub(r"(?m)^```.*$", "", saved.content.replace("\xa0", " "))
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(path, text, error)) from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: is not a YAML study file") from error
    document = Document(str(path))
    document.content = _plain(root, (), document) if root else None
    return document


def _syntax_fault(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    if "\t" in text.split("\n")[line]:
        return f"{path} line {line + 1}: YAML does not allow a tab here; use spaces"
    start = error.context_mark.line if error.context_mark else line
    if re.search(r": +%", text.split("\n")[line]):
        return f"{path} line {line + 1}: put quotes round a value that starts with %"
    context = f", {error.context} from line {start + 1}" if start != line else ""
    return f"{path} line {line + 1}: is not valid YAML: {error.problem}{context}"


def _plain(node: yaml.Node, keys: Keys, document: Document) -> Any:
    if len(keys) > _DEEPEST or len(document.lines) > limits.STUDY_FILE_VALUES:
        raise InputError(f"{document.name}: is too large or too deeply nested for a study file")
    if isinstance(node, yaml.ScalarNode):
        # A lone space is a thousands mark.
        text = node.value if node.value == " " else node.value.strip()
        return None if node.tag == _NULL and node.value else text
    if isinstance(node, yaml.SequenceNode):
        items = {str(position): (item, item) for position, item in enumerate(node.value)}
    else:
        items = _entries(node, keys, document)
    plain = {}
    for key, (start, value) in items.items():
        document.lines[*keys, key] = start.start_mark.line + 1
        plain[key] = _plain(value, (*keys, key), document)
    return list(plain.values()) if isinstance(node, yaml.SequenceNode) else plain


def _entries(
    node: yaml.Node, keys: Keys, document: Document, merges: int = 0
) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    """A mapping's key and value nodes by key, with those that `<<` merges in."""
    written: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if key.tag == _MERGE:
            for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                if not isinstance(source, yaml.MappingNode) or merges > _DEEPEST:
                    raise InputError(f"{document.name} line {line}: `<<` needs another mapping")
                merged = _entries(source, keys, document, merges + 1) | merged
        elif not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{document.name} line {line}: a key should be a plain name")
        elif key.value in written:
            document.lines[*keys, key.value] = line
            first = written[key.value][0].start_mark.line + 1
            document.refuse((*keys, key.value), f"is given twice, first on line {first}")
        else:
            written[key.value] = key, value
    return merged | written
