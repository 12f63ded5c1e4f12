import networkx as nx
import numpy as np
import pytest

from milacrf.errors import InputError
from milacrf.formats.edges import read_edges

EDGES = [(1, 2), (1, 3), (3, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n1\t3\n3 0",
        "# links from chains to antennas\n1 2  # first\n\n1, 3\n3;gnd\n2 1\n",
        "one end,other end\n1,2\n1,3\n3,0\n",
        "from to\n1 2 # first\n1 3\n3 0\n",
        "1,0;2,0\n1,0;3,0\n3,0;0,0\n",
        "(1, 2)\n(1, 3)\n(3, 0)\n",
        ",source,target\n0,1,2\n1,1,3\n2,3,0\n",
        "parts,port_b,port_a\n25 fF,2,1\n7.6 nH || 25 fF,3,1\n1 nH,0,3\n",
    ],
)
def test_typed_lists_and_tables(tmp_path, text):
    (tmp_path / "edges").write_text(text)
    assert read_edges(str(tmp_path / "edges")) == EDGES


@pytest.mark.parametrize("delimiter", " ,")
@pytest.mark.parametrize("data", [True, False, ["weight"], ["weight", "value"]])
def test_networkx_and_numpy(tmp_path, data, delimiter):
    graph = nx.Graph((*edge, {"weight": 2, "value": 0.5}) for edge in EDGES)
    nx.write_edgelist(graph, tmp_path / "graph", delimiter=delimiter, data=data)
    np.savetxt(tmp_path / "array", EDGES, delimiter=delimiter)
    assert read_edges(tmp_path / "graph") == read_edges(tmp_path / "array") == EDGES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 2\n3\n", "line 2: cannot tell"),
        ("1 2\n2 3 4\n", "line 2: cannot tell"),
        ("0 1 1 0\n1 0 0 1\n", "line 1: cannot tell"),
        ("row,x,y\n0,1,2\n", "line 2: cannot tell"),
        ("1 2\n2 2\n", "line 2: port 2 is joined to itself"),
        ("l 2\n", "line 1: 'l' is not a port"),
        ("1 2\n1 -3\n", "line 2: '-3' is not a port"),
        ("1 2.5\n", "line 1: '2.5' is not a port"),
        ("1,2\n#REF!,3\n", "line 2: '#REF!' is not a port"),
        ("# nothing\n", "no branches"),
    ],
)
def test_refusals(tmp_path, text, words):
    (tmp_path / "edges").write_text(text)
    with pytest.raises(InputError, match=words):
        read_edges(tmp_path / "edges")
