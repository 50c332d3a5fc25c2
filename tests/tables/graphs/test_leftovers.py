import networkx as nx
import pandas as pd
import pytest

import kermack as km


def weights(graph):
    found = graph.matrix().tocoo()
    entries = zip(found.row, found.col, found.data, strict=True)
    return {frozenset((graph.labels[u], graph.labels[v])): w for u, v, w in entries}


@pytest.mark.parametrize(
    ("graph", "index"),
    [
        (nx.karate_club_graph(), True),
        (nx.les_miserables_graph(), True),
        (nx.les_miserables_graph(), False),
    ],
)
@pytest.mark.parametrize("width", [2, 3])
def test_a_list_that_pandas_saved_with_its_own_headings_is_whole(tmp_path, graph, index, width):
    triples = list(graph.edges(data="weight"))
    pd.DataFrame(triples).iloc[:, :width].to_csv(path := tmp_path / "edges.csv", index=index)
    expected = {frozenset((u, v)): w if width == 3 else 1 for u, v, w in triples}
    assert weights(km.graph(path)) == weights(km.graph(pd.read_csv(path))) == expected


@pytest.mark.parametrize("content", ["0,1\n1426,1427\n1427,1430\n", "0,1,2\n0,5,0.5\n5,6,1.5\n"])
def test_a_first_line_that_may_number_the_columns_gets_a_warning(write, content):
    with pytest.warns(km.KermackWarning, match="is read as a contact"):
        km.graph(write(content))
    assert [km.graph(write(content), read={"header": h}).edges for h in (True, False)] == [2, 3]


def test_a_matrix_loses_no_row(write):
    saved = nx.to_pandas_adjacency(nx.path_graph(7)).to_csv()
    assert km.graph(write(saved + "Total,1,2,2,2,2,2,1\nSource: a survey\n")).edges == 6
    with pytest.raises(km.InputError, match=":9: this row has no column"):
        km.graph(write(saved + "7,0,0,0,0,0,0,1\n"))
    with pytest.raises(km.InputError, match="matrix or a list"):
        km.graph(write(",0,1\n0,5,6\n1,6,7\n"))


@pytest.mark.parametrize(
    "cells",
    [
        ("00:30:00", "1:05:30"),
        ("30 min", "65.5min"),
        ("0h30", "1 h 5 min 30 s"),
        ("0,5 heure", "3930 s"),
        ("0 days 00:30:00", "0 days 01:05:30"),
    ],
)
def test_lengths_of_time_are_weights_in_minutes(write, cells):
    graph = km.graph(write("de;vers;durée\nA;B;{}\nB;C;{}\n".format(*cells)))
    assert weights(graph) == pytest.approx({frozenset("AB"): 30, frozenset("BC"): 65.5})
    assert "as minutes" in graph.reading


@pytest.mark.parametrize(
    "content",
    [
        "from,to,duration\nA,B,01:30\n",
        "from,to,frequency\nA,B,daily\n",
        "from,to,length\nA,B,30 min\n",
    ],
)
def test_weights_that_cannot_be_read_get_a_warning(write, content):
    with pytest.warns(km.KermackWarning, match="is not read as weights"):
        km.graph(write(content))
    assert "not used" in km.graph(write(content), weighted=False).reading


@pytest.mark.parametrize(
    "content",
    [
        "name,friend1,friend2\nAnne,Bob,Carl\nBob,Anne,Dan\nCarl,Anne,Eve\n",
        "id,friend1,friend2\n1,2,3\n2,1,4\n3,1,2\n4,2,3\n",
        "Anne,Bob,Carl\nBob,Anne,Dan\nCarl,Dan,Anne\nDan,Bob,Carl\n",
    ],
)
def test_a_survey_of_several_friends_is_not_taken_for_pairs(write, content):
    with pytest.raises(km.InputError, match="more than two columns seem to hold nodes"):
        km.graph(write(content))


def test_the_keys_of_a_multigraph_are_not_weights():
    multi = nx.MultiGraph([(1, 2), (1, 2), (2, 3)])
    expected = {frozenset((1, 2)): 2, frozenset((2, 3)): 1}
    with pytest.warns(km.KermackWarning, match="keys of a NetworkX multigraph"):
        assert weights(km.graph(list(multi.edges))) == expected
    assert weights(km.graph(multi.edges(keys=True, data=True))) == expected
