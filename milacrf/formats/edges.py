"""A user's topology, as a list of the pairs of ports that a branch joins."""

import re
from collections.abc import Iterator
from pathlib import Path

from milacrf import limits
from milacrf.errors import InputError
from milacrf.formats.table import Column, plain, read_table, text_lines

_COLUMNS = {
    "port_a": Column({"porta", "port1", "from", "source", "node1", "nodea"}),
    "port_b": Column({"portb", "port2", "to", "target", "node2", "nodeb"}),
}
_PORT = re.compile(r"\+?(\d{1,9})(?:[.,]0*)?|gnd|ground", re.IGNORECASE)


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
            yield line, *_ports(path, line, [plain(cell.partition("#")[0]) for cell in cells])
        return
    width = 0
    for line, text in enumerate(text_lines(path), 1):
        bare = re.sub(r"""["'()\[\]]""", " ", plain(re.split(r"#|%|\{|//", text, maxsplit=1)[0]))
        words = re.findall(r"[^\s;|]+" if ";" in bare else r"[^\s,|]+", bare)
        heading = not width and not any(re.fullmatch(r"[-+]?[\d.,]+", word) for word in words[:2])
        if not words or heading:
            continue
        width = width or len(words)
        # One further column is a weight. More whole numbers than that are an adjacency list or matrix.
        if len(words) < 2 or (all(map(str.isdigit, words)) and not len(words) == width <= 3):
            raise InputError(f"{path}, line {line}: expected two port numbers, as on every line, not {text[:40]!r}")
        yield line, *_ports(path, line, words[:2])


def _ports(path: str | Path, line: int, words: list[str]) -> tuple[int, int]:
    ports = []
    for word in words:
        match = _PORT.fullmatch(word)
        if not match or int(match[1] or 0) > limits.PORTS:
            raise InputError(f"{path}, line {line}: {word[:40]!r} is not a port number from 0 to {limits.PORTS:,}")
        ports.append(int(match[1] or 0))
    return ports[0], ports[1]
