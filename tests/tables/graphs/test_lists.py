import gzip
import unicodedata

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import kermack as km


def edges(graph):
    """Each edge by its labels, with its weight. An undirected one is given in one order."""
    found = graph.matrix().tocoo()
    entries = zip(found.row, found.col, found.data, strict=True)
    return {(graph.labels[u], graph.labels[v]): w for u, v, w in entries if graph.directed or u < v}


PATH = {(1, 2): 1, (2, 3): 1}
NAMED = {("Anne", "Léo"): 1, ("Léo", "Zoé"): 1}
WEIGHED = {("Anne", "Léo"): 0.5, ("Léo", "Zoé"): 2}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1 2\n2 3\n", PATH),
        ("1,2\n2,3\n", PATH),
        ("i\tj\r\n1\t2\r\n2\t3\r\n", PATH),
        ("# A graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
        ("% sym unweighted\n% 2 3 3\n1 2\n2 3\n", PATH),
        ("1 2 {}\n2 3 {}\n", PATH),
        ("1 2 # friends\n2 3\n", PATH),
        (",source,target\n0,1,2\n1,2,3\n", PATH),
        ('"","V1","V2"\n"1",1,2\n"2",2,3\n', PATH),
        ("id1,age1,id2,age2\n1,30,2,41\n2,41,3,8\n", PATH),
        ("from,to\n1,2.0\n2,3.0\n", PATH),
        (gzip.compress(b"1 2\n2 3\n", mtime=0), PATH),
        ("source,target\nAnne,Léo\nLéo,Zoé\n", NAMED),
        ("Anne,Léo\nLéo,Zoé\n", NAMED),
        ("Anne Léo\nLéo Zoé\n", NAMED),
        ("Anne,Léo\n" + unicodedata.normalize("NFD", "Léo,Zoé\n"), NAMED),
        ("élève 1;élève 2\nAnne;Léo\nLéo;Zoé\n".encode("cp1252"), NAMED),
        ("de;à;durée (min)\nAnne;Léo;0,5\nLéo;Zoé;2\n".encode("utf-16"), WEIGHED),
        ("Contacts de mars\n\nsource;cible;poids\nAnne;Léo;0,5\nLéo;Zoé;2\n", WEIGHED),
        ("weight,from,to\n0.5,Anne,Léo\n2,Léo,Zoé\n", WEIGHED),
        ("Anne Léo 0.5\nLéo Zoé 2\n", WEIGHED),
        ("Anne Léo {'weight': 0.5, 'kind': 'a b'}\nLéo Zoé {'weight': 2}\n", WEIGHED),
        ("a,b\nb,c\n", {("a", "b"): 1, ("b", "c"): 1}),
        ("P1,P2\nP3,P4\n", {("P1", "P2"): 1, ("P3", "P4"): 1}),
        ("007 012\n012 100\n", {("007", "012"): 1, (100, "012"): 1}),
        ("0 1 2\n", {(0, 1): 2}),
        ("a,b,2\n", {("a", "b"): 2}),
        ("1 2 0.5\n2 3 2\n", {(1, 2): 0.5, (2, 3): 2}),
        ("1 2 10\n2 3 25\n", {(1, 2): 10, (2, 3): 25}),
        ("20 1 2\n40 1 2\n40 2 3\n", {(1, 2): 2, (2, 3): 1}),
        ("20 1 2 A B\n40 2 1 B A\n40 2 3 B B\n", {(1, 2): 2, (2, 3): 1}),
        ("20 1.0 2.0\n40 1.0 2.0\n40 2.0 3.0\n", {(1, 2): 2, (2, 3): 1}),
        ("1.00e+00 2.00e+00\n2.00e+00 3.00e+00\n", PATH),
        ("0 1 2.0\n1 2 3.0\n", {(0, 1): 2, (1, 2): 3}),
        ("20 1 2\n20 2 1\n40 1 2\n40 2 1\n", {(1, 2): 2}),
        ("date,id1,id2\n2024-03-01,1,2\n2024-03-02,1,2\n", {(1, 2): 2}),
        ("t,i,j,duration\n0,1,2,20\n60,2,1,40\n", {(1, 2): 60}),
        ("1 2\n2 1\n2 3\n3 2\n", PATH),
        ("from,to,w\n1,2,4\n2,1,4\n", {(1, 2): 4}),
        ("from,to,w\n1,2,4\n1,2,3\n2,3,0\n3,3,1\n", {(1, 2): 7}),
        ("Source,Target,Type,Id,Weight\n2,1,Directed,0,3\n", {(2, 1): 3}),
        ("0,1,0\n1,0,1\n0,1,0\n", {(0, 1): 1, (1, 2): 1}),
        (";Zoé;Anne;Léo\nAnne;;-;0,5\nLéo;2;0,5;-\nZoé;-;;2\n", WEIGHED),
        ("Anne,Léo,Zoé\n0,0.5,0\n0.5,0,2\n0,2,0\n", WEIGHED),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 4\n", {(0, 1): 4}),
    ],
)
def test_files_are_read_as_people_save_them(write, content, expected):
    assert edges(km.graph(write(content))) == expected


def test_a_spreadsheet_is_an_edge_list(workbook):
    rows = [["De", "Vers", "Poids"], ["Anne", "Léo", 0.5], ["Léo", "Zoé", 2]]
    assert edges(km.graph(workbook(contacts=rows))) == WEIGHED
    assert edges(km.graph(workbook(contacts=[rows[0], ["007", 8, 1.234]]))) == {(8, "007"): 1.234}


@pytest.mark.parametrize(
    ("content", "fault", "options", "expected"),
    [
        (
            "1 2 3\n2 3 4\n",
            "time and two nodes",
            {"columns": "time,from,to"},
            {(2, 3): 1, (3, 4): 1},
        ),
        ("1 2 1600000000\n2 3 1600000020\n", "weights", {"columns": "from,to,time"}, PATH),
        ("a b 10\na b 30\n", "weights", {"columns": "from,to,weight"}, {("a", "b"): 40}),
        ("from,to,distance\n1,2,5\n2,3,8\n", "'distance'", {"weighted": False}, PATH),
        ("i,j,time\n1,2,5\n", "'time'", {"columns": "weight=time"}, {(1, 2): 5}),
        ("i,j,w\n1,2,5\n2,1,3\n", "back is 3", {"directed": True}, {(1, 2): 5, (2, 1): 3}),
        ("i,j,w\n1,2,5\n2,1,3\n", "back is 3", {"directed": False}, {(1, 2): 8}),
        (
            "Al,Bo\nCy,Di\n",
            "two nodes, or the names",
            {"read": {"header": True}},
            {("Cy", "Di"): 1},
        ),
        ("0 1\n2 0\n", "matrix or a list", {"columns": "from,to"}, {(0, 1): 1, (0, 2): 1}),
    ],
)
def test_what_could_mean_two_things_is_refused_until_an_option_settles_it(
    write, content, fault, options, expected
):
    with pytest.raises(km.InputError, match=fault):
        km.graph(write(content))
    assert edges(km.graph(write(content), **options)) == expected


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("from,to,weight\na,b,1\nb,c,-2\n", ":3:5: this weight is -2"),
        ("from,to,weight\na,b,1\nb,c,\n", ":3.*this weight is missing"),
        ("from,to,weight\na,b,1\nb,c,1\nc,d,high\n", ":4:5: 'high'"),
        ("from,to\na,b\nfrom,to\nb,c\n", ":3: the header is repeated"),
        ("1 2\n2 3 4 5\n3 4\n", ":2: this row has 4 cells"),
        ("1\n2\n", "only one column"),
        ("", "empty"),
        ("<?xml version='1.0'?>\n<graphml/>", "GraphML"),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(write, content, fault):
    with pytest.raises(km.InputError, match=fault):
        km.graph(write(content))


def test_repeated_pairs_count_once_with_a_warning_unless_they_are_weighed(write):
    path = write("1 2\n1 2\n2 3\n")
    with pytest.warns(km.KermackWarning, match="1 repeated line counted once"):
        assert edges(km.graph(path)) == PATH
    assert edges(km.graph(path, weighted=False)) == PATH
    assert edges(km.graph(path, weighted=True)) == {(1, 2): 2, (2, 3): 1}


def test_nodes_without_contacts_are_kept(write):
    for content in ("1 2\n9\n2 3\n", "from,to,w\n1,2,1\n2,3,1\n9,,\n"):
        assert list(km.graph(write(content)).labels) == [1, 2, 3, 9]
    with pytest.warns(km.KermackWarning, match="NA is read as nobody"):
        assert list(km.graph(write("from,to\na,b\nc,NA\nd,NA\n")).labels) == list("abcd")
    listed = km.graph(write("1 2\n2 3\n"), labels=write("id,class\n1,A\n2,A\n3,B\n4,B\n"))
    assert (listed.size, edges(listed)) == (4, PATH)
    assert "1 node without contacts" in listed.reading
    with pytest.raises(km.InputError, match="'3' is not among"):
        km.graph(write("1 2\n2 3\n"), labels=[1, 2])


@pytest.mark.parametrize("content", ["from,to\nZoé,Léo\nzoe,Léo\n", "7 1\n007 2\n"])
def test_two_spellings_of_a_label_get_a_warning(write, content):
    with pytest.warns(km.KermackWarning, match="are two nodes"):
        km.graph(write(content))


@pytest.mark.parametrize("seed", range(30))
def test_bare_triples_are_read_rightly_or_refused(write, seed):
    random = np.random.default_rng(seed)
    size, top = random.choice([8, 40, 300]), random.choice([3, 30, 3000])
    pairs = np.array(nx.gnm_random_graph(size, 3 * size, seed).edges)
    weighed = np.column_stack([pairs, random.integers(1, top, len(pairs))])
    met = pairs[random.integers(len(pairs), size=4 * len(pairs))]
    timed = np.column_stack([np.sort(random.integers(top, size=len(met))), met])
    for rows, roles in ((weighed, "from,to,weight"), (timed, "time,from,to")):
        path = write("\n".join(" ".join(map(str, row)) for row in rows))
        try:
            found = km.graph(path)
        except km.InputError:
            assert top / 10 < size < top * 10 or size == 8
        else:
            assert edges(found) == edges(km.graph(path, columns=roles))


@pytest.mark.parametrize("odd", ["", "0099999;5;1", "# a remark", "Zoé;5;1,5", "77777;;", " "])
def test_a_long_file_is_read_as_its_lines_say_whatever_lies_in_its_middle(write, odd):
    lines = [f"{i};{i + 1};{1 + i % 3}" for i in range(12_000)]
    lines[6000:6000] = [odd] * bool(odd)
    graph = km.graph(write("\n".join(["Title", "", "de;vers;poids", *lines, "", "Source: x"])))
    extra = {"0099999;5;1": {(5, "0099999"): 1}, "Zoé;5;1,5": {(5, "Zoé"): 1.5}}.get(odd, {})
    assert edges(graph) == {(i, i + 1): 1 + i % 3 for i in range(12_000)} | extra
    assert graph.size == 12_001 + (";" in odd)


def test_a_fault_in_a_long_file_is_shown_at_its_line(write):
    lines = [f"{i},{i + 1},{-1 if i == 7000 else 2}" for i in range(12_000)]
    with pytest.raises(km.InputError, match=r":7002:11: this weight is -1\n.*7000,7001,-1"):
        km.graph(write("\n".join(["from,to,weight", *lines])))


def test_tables_and_lists_in_python_are_edge_lists():
    triples = [("Anne", "Léo", 0.5), ("Léo", "Zoé", 2)]
    source = nx.Graph()
    source.add_weighted_edges_from(triples)
    frames = [nx.to_pandas_edgelist(source), nx.to_pandas_adjacency(source), pd.DataFrame(triples)]
    for given in (triples, iter(triples), source.edges(data=True), *frames):
        assert edges(km.graph(given)) == WEIGHED
    for given in (
        [(1, 2), (2, 3)],
        np.array([[1, 2], [2, 3], [3, 2]]),
        nx.path_graph([1, 2, 3]).edges,
    ):
        assert edges(km.graph(given)) == PATH
    assert edges(km.graph([(0, 1, 2), (1, 2, 3)])) == {(0, 1): 2, (1, 2): 3}
    assert edges(km.graph([((0, 0), (0, 1))])) == {((0, 0), (0, 1)): 1}


@pytest.mark.parametrize(
    ("name", "nodes", "pairs", "lines"),
    [
        ("primaryschool.csv.gz", 242, 8317, 125_773),
        ("hospital_lyon_contacts.dat", 75, 1139, 32_424),
    ],
)
def test_sociopatterns_files_give_their_published_counts(data_folder, name, nodes, pairs, lines):
    graph = km.graph(data_folder / "networks" / name)
    assert (graph.size, graph.edges, graph.matrix().sum()) == (nodes, pairs, 2 * lines)
