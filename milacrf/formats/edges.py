"""A user's topology, as a list of the pairs of ports that a branch joins."""

import re
from collections.abc import Iterator
from pathlib import Path

from milacrf import limits
from milacrf.errors import InputError
from milacrf.formats.table import COMMENT, Column, plain, read_table, text_lines

_COLUMNS = {
    "port_a": Column({"porta", "port1", "from", "source", "node1", "nodea", "a", "i", "u"}),
    "port_b": Column({"portb", "port2", "to", "target", "node2", "nodeb", "b", "j", "v"}),
}
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?", re.IGNORECASE)


def read_edges(path: str | Path) -> list[tuple[int, int]]:
    """The pairs in the file's order, each once. Ports count from 1, and 0 is ground.

    A line holds two ports. What networkx writes after them is ignored, as are the other columns of a table.
    """
    edges: dict[tuple[int, int], tuple[int, int]] = {}
    for line, a, b in _pairs(path):
        if a == b:
            raise InputError(f"{path}, line {line}: port {a} is joined to itself; a branch to ground goes to port 0")
        edges.setdefault((min(a, b), max(a, b)), (a, b))
    if not edges:
        raise InputError(f"{path} lists no branches; write two port numbers on each line")
    return list(edges.values())


def _pairs(path: str | Path) -> Iterator[tuple[int, int, int]]:
    if table := read_table(path, _COLUMNS, lambda names: len(names) == 2):
        for line, *cells in zip(table.lines, table.cells["port_a"], table.cells["port_b"], strict=True):
            yield line, *_ports(path, line, [plain(cell.partition(" #")[0]) for cell in cells])
        return
    width = 0
    headings: list[str] = []
    for line, text in enumerate(text_lines(path), 1):
        bare = re.sub(r"""["'()\[\]]""", " ", plain(re.split(r"(?<=.)#|\{", text, maxsplit=1)[0]))
        words = [] if COMMENT.match(text) else re.findall(r"[^\s;|]+" if ";" in bare else r"[^\s,|]+", bare)
        if not width and not any(map(_NUMBER.fullmatch, words[:2])):
            headings = words or headings
        elif words:
            width = width or len(words)
            # A third number is a weight, unless a header says otherwise. More would be an adjacency list or matrix.
            weighted = width == 3 and (not headings or headings[-1].lower() == "weight")
            whole = all(_port(word) is not None for word in words)
            if len(words) < 2 or (whole and len(words) != (3 if weighted else 2)):
                raise InputError(
                    f"{path}, line {line}: cannot tell the two ports in {text[:40]!r}; "
                    "write two on each line, or head their columns port_a and port_b"
                )
            yield line, *_ports(path, line, words[:2])


def _ports(path: str | Path, line: int, words: list[str]) -> tuple[int, int]:
    a, b = map(_port, words)
    if a is None or b is None:
        word = words[a is not None]
        raise InputError(f"{path}, line {line}: {word[:40]!r} is not a port number from 0 to {limits.PORTS:,}")
    return a, b


def _port(word: str) -> int | None:
    if word.lower() in ("gnd", "ground"):
        return 0
    value = float(word.replace(",", ".")) if _NUMBER.fullmatch(word) else -1.0
    return int(value) if 0 <= value <= limits.PORTS and value.is_integer() else None
