"""A YAML or JSON file as values that know their line. No tag in it is ever acted on."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import yaml

from adapters.formats.errors import Faults, InputError, Place
from adapters.formats.tables import suggestion
from adapters.formats.text import normalised

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DEEPEST = 30
_SURROGATES = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
"""JSON may write one character as two escapes, which YAML does not allow."""
_NULL = ("", "~", "null", "Null", "NULL")


@dataclass(frozen=True)
class Value:
    """Each way of reading it raises an `InputError` with the place, if it is something else."""

    node: yaml.Node
    file: str
    name: str

    @property
    def place(self) -> Place:
        return Place(self.file, self.node.start_mark.line + 1)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.fault(f"{self.name} should be one value, not a list or a mapping")
        return normalised(self.node.value).strip()

    def number(self, least: float, most: float, unit: str = "") -> float:
        text = self.text()
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise self.fault(f"{self.name} {text!r:.40} should be a number, such as 12.5")
        if not least <= value <= most:
            span = f"from {least:.10g} to {most:.10g} {unit}".strip()
            raise self.fault(f"{self.name} {text:.40} should be {span}")
        return value

    def items(self, name: str) -> list["Value"]:
        """Those of a list that is not empty. Errors call each by `name`."""
        if not isinstance(self.node, yaml.SequenceNode) or not self.node.value:
            raise self.fault(f"{self.name} should be a list that is not empty")
        return [Value(node, self.file, name) for node in self.node.value]

    def row(self, *names: str) -> dict[str, "Value"]:
        """A list of exactly these values, or a mapping."""
        if self.is_mapping:
            return self.fields
        if not isinstance(self.node, yaml.SequenceNode) or len(self.node.value) != len(names):
            raise self.fault(f"{self.name} should be [{', '.join(names)}], with decimal points")
        return {n: Value(v, self.file, n) for n, v in zip(names, self.node.value, strict=True)}

    @cached_property
    def fields(self) -> dict[str, "Value"]:
        """Those of a mapping, without the empty ones."""
        found = self._pairs(set()).items()
        return {k: v for k, v in found if not (v.node.value in _NULL and v.node.value != [])}

    def __getitem__(self, name: str) -> "Value":
        if name not in self.fields:
            raise self.fault(f"{self.name} has no {name}")
        return self.fields[name]

    def _pairs(self, seen: set[int]) -> dict[str, "Value"]:
        """With what `<<` merges in, from mappings that are not `seen` yet."""
        if not self.is_mapping:
            raise self.fault(f"{self.name} should be a mapping, with lines such as `name: value`")
        if id(self.node) in seen or len(seen) > _DEEPEST:
            return {}
        seen.add(id(self.node))
        found: dict[str, Value] = {}
        for key_node, node in self.node.value:
            key = Value(key_node, self.file, "a key")
            if key.text() in found:
                raise key.fault(f"{key.text()} stands twice in {self.name}; remove one")
            found[key.text()] = Value(node, self.file, key.text())
        if merged := found.pop("<<", None):
            for other in [merged] if merged.is_mapping else merged.items("<<"):
                found = other._pairs(seen) | found
        return found


def document(text: str, file: str) -> Value:
    text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    try:
        _check_depth(text, file)
        roots = [node for node in yaml.compose_all(text, _LOADER) if node.value]
    except yaml.MarkedYAMLError as error:
        mark, begun = error.problem_mark, error.context_mark
        line = min(mark.line + 1, len(text.splitlines())) if mark else None
        since = (
            f" ({error.context} from line {begun.line + 1})"
            if begun and begun.line + 1 != line
            else ""
        )
        cause = f"this is not YAML or JSON: {error.problem}{since}"
        if line and "\t" in text.splitlines()[line - 1]:
            cause += "; indent with spaces, not tabs"
        raise InputError(f"{Place(file, line)}: {cause}") from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(0, text.find(chr(error.character)))) + 1
        raise InputError(f"{file}:{line}: a control character; remove it") from error
    if not roots:
        raise InputError(f"{file}:1: the file is empty")
    if len(roots) > 1:
        raise Value(roots[1], file, "").fault("a second document begins; give it its own file")
    return Value(roots[0], file, "the file")


def _check_depth(text: str, file: str) -> None:
    """The library builds nested values by recursion, with no guard of its own."""
    depth = 0
    for event in yaml.parse(text, _LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _DEEPEST:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{file}:{line}: nested over {_DEEPEST} deep, which is refused")


def file_and_id(reference: str, folder: Path) -> tuple[Path, str]:
    """Of `FILE` or `FILE#ID`. A backslash between folders is taken for a slash."""
    name, mark, wanted = reference.rpartition("#")
    if not mark or is_file(folder / reference):
        name, wanted = reference, ""
    return folder / name.strip().replace("\\", "/"), wanted.strip()


def is_file(path: Path) -> bool:
    """Also false for a name that no file can have."""
    try:
        return path.is_file()
    except OSError:
        return False


def listed(root: Value, kind: str) -> list[Value]:
    """The trains, vehicles or paths of a file. The first schema has a single one of each."""
    if many := root.fields.get(f"{kind}s"):
        return many.items(f"the {kind}")
    return [root[kind]] if kind in root.fields else []


def by_id(values: Sequence[Value]) -> dict[str, Value]:
    found: dict[str, Value] = {}
    for value in values:
        if found.setdefault(value["id"].text(), value) is not value:
            raise value["id"].fault(f"the id {value['id'].text()!r} stands twice; rename one")
    return found


def chosen(values: Sequence[Value], wanted: str, kind: str, faults: Faults) -> Value:
    """The one with the id `wanted`, or else the first."""
    if len(values) == 1 and not wanted:
        return values[0]
    known = by_id(values)
    ids = f"{', '.join(known):.200}"
    if not wanted:
        cause = f"the first of {len(known)} {kind}s is taken"
        faults.warn(values[0].place, cause, f"write FILE#ID to choose one of {ids}")
    elif wanted not in known:
        mend = suggestion(wanted, known) or f"choose one of {ids}"
        raise values[0].fault(f"there is no {kind} {wanted!r}; {mend}")
    return known.get(wanted, values[0])


def title(value: Value) -> str:
    """Its name, or else its id or the name of its file."""
    named = value.fields.get("name") or value.fields.get("id")
    name = named.text() if named else Path(value.file).stem
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())
