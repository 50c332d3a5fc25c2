import pickle
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import kermack as km


def weighted(kind):
    source, random = kind(), np.random.default_rng(1)
    source.add_nodes_from([("a", 1), "b", 7, *range(10, 30)])
    nodes = list(source)
    for u, v in random.integers(len(nodes) - 1, size=(150, 2)):
        source.add_edge(nodes[u], nodes[v], **({"weight": random.random()} if u % 3 else {}))
    return source


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_networkx_graph_has_the_matrix_that_networkx_gives_it_without_loops(kind):
    for source in (weighted(kind), weighted(kind).subgraph(range(10, 25))):
        graph, expected = km.graph(source), nx.to_numpy_array(source)
        np.fill_diagonal(expected, 0)
        assert (list(graph.labels), graph.directed) == (list(source), source.is_directed())
        np.testing.assert_allclose(graph.matrix().toarray(), expected, rtol=1e-14)
        assert graph.matrix().has_canonical_format


def test_parallel_edges_without_weights_are_counted():
    assert km.graph(nx.MultiGraph([(0, 1), (0, 1), (1, 2)])).matrix().sum(axis=0).tolist() == [
        2,
        3,
        1,
    ]


def test_weights_may_be_another_attribute():
    source = nx.Graph([(0, 1, {"minutes": 5})])
    assert km.graph(source)._outward.weights is None
    assert km.graph(source, columns="weight=minutes").matrix()[0, 1] == 5


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.lil_array])
def test_an_asymmetric_matrix_is_read_from_row_to_column_with_a_warning(form):
    matrix = form([[0, 2], [0, 0]])
    with pytest.warns(km.KermackWarning, match=r"\[u, v\] lets u infect v"):
        graph = km.graph(matrix)
    assert (graph._outward.starts.tolist(), graph._inward.starts.tolist()) == ([0, 1, 1], [0, 0, 1])
    assert km.graph(matrix, directed=True).directed
    assert km.graph(matrix, directed=False).matrix().toarray().tolist() == [[0, 2], [2, 0]]


def test_one_unequal_pair_makes_a_large_matrix_directed_but_rounding_does_not():
    matrix = nx.to_scipy_sparse_array(nx.gnm_random_graph(2000, 9000, 1), dtype=float)
    matrix.data[777] = 1 + 2e-16
    assert not km.graph(matrix).directed
    matrix.data[777] = 2
    with pytest.warns(km.KermackWarning):
        assert km.graph(matrix).directed


def test_the_callers_matrix_is_neither_changed_nor_shared():
    parts = ([1.0, 5, 1, 0, 2], [1, 0, 1, 1, 0], [0, 3, 5])
    matrix = sparse.csr_array(parts, shape=(2, 2))
    graph = km.graph(matrix)
    assert (matrix.data.tolist(), matrix.indices.tolist(), matrix.indptr.tolist()) == parts
    matrix.data[:] = 9
    assert graph.matrix().toarray().tolist() == [[0, 2], [2, 0]]


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_weight_that_is_no_rate_is_refused(weight):
    for source in (np.array([[0, weight], [weight, 0]]), nx.Graph([(0, 1, {"weight": weight})])):
        with pytest.raises(km.InputError, match="the weight from '0' to '1' is"):
            km.graph(source)


@pytest.mark.parametrize(
    "source", [None, 5, {}, [], nx.Graph(), sparse.csr_array((2, 3)), [1, 2], np.zeros((2, 2, 2))]
)
def test_what_is_no_network_is_refused(source):
    with pytest.raises(km.InputError):
        km.graph(source)


def test_a_node_is_found_by_its_number_or_its_text_even_after_pickling():
    for labels in ([1426, 1427], [1426, 2000], ["1426", "x"]):
        graph = pickle.loads(pickle.dumps(km.graph(nx.path_graph(labels))))
        assert graph.positions([1426, "1426", np.int64(1426), labels[1]]).tolist() == [0, 0, 0, 1]
    with pytest.raises(km.InputError, match="Did you mean 'Zoé'"):
        km.graph([("Zoé", "Léo")]).positions(["Zoe"])
    with pytest.raises(km.InputError, match="numbered from 0 to 2"):
        km.graph(nx.path_graph(3)).positions([-1])


@pytest.mark.parametrize("kind", ["random", "regular", "scale-free", "small-world", "community"])
def test_a_random_graph_has_the_degree_asked_for_and_depends_on_its_seed_alone(kind):
    graph = km.graph(f"{kind}(2000, 8)")
    # The number of edges of a community graph has a standard deviation of 1.1%.
    assert (graph.size, 2 * graph.edges / 2000) == (2000, pytest.approx(8, rel=0.04))
    assert (graph.matrix() != km.graph(graph.name).matrix()).nnz == 0
    assert (graph.matrix() != km.graph(f"{kind}(2000, 8, seed=2)").matrix()).nnz > 0


def test_communities_have_the_share_of_edges_between_them_that_is_asked_for():
    found = km.graph("community(2000, 10, groups=4, between=0.2)").matrix().tocoo()
    assert np.mean(found.row // 500 != found.col // 500) == pytest.approx(0.2, abs=0.015)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("scalefree(10, 2)", "Did you mean 'scale-free'"),
        ("scale-free(100, 5)", "even"),
        ("random(100)", "cannot read"),
        ("random(100, 2,5)", "cannot read"),
        ("random(1e12, 4)", "limit"),
        ("regular(5, 7)", "below the number of nodes"),
    ],
)
def test_a_faulty_description_is_refused(text, fault):
    with pytest.raises(km.InputError, match=fault):
        km.graph(text)


def test_without_networkx_a_random_graph_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(km.InputError, match=r'pip install ".\[networks\]"'):
        km.graph("random(10, 2)")
