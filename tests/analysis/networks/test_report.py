"""Statistical checks allow 4 standard errors: a right answer fails one time in 15,000."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import kermack as km
from kermack.analysis.networks.outbreaks import Outbreaks

INFECTION = "S -> I @ 0.1 * mix(I / N)"
SIR = {"infection": INFECTION, "recovery": "I -> R @ 0.2"}


def model(flows=SIR, infected="I", start=None, **keys):
    names = {word for flow in flows.values() for word in flow.split("@")[0].split()} - {"->"}
    compartments = dict.fromkeys(sorted(names), 0) | {"S": 1, infected[0]: 1} | (start or {})
    time = {"end": 2000, "step": 100}
    return km.Model(
        time=time, compartments=compartments, infected=list(infected), flows=flows, **keys
    )


@pytest.fixture(scope="module")
def regular():
    return km.graph("regular(10000, 6)")


@pytest.mark.slow
def test_a_six_regular_graph_has_its_r0_final_size_and_generations(regular):
    found = km.network(model(), regular, runs=600, seed=1)
    assert (found.transmissibility, found.r0) == pytest.approx((1 / 3, 5 / 3))
    assert found.r0_reliable
    # Some 370 major outbreaks, with a standard deviation of 0.009.
    assert found.major_attack_rate.value == pytest.approx(0.83409, abs=0.002)
    # A case with period t infects each of 5 neighbours with chance p = 1 - exp(-t/10), whose
    # density is 2(1 - p). The first case has 6.
    p = (np.arange(10_000) + 0.5) / 10_000
    dies = 0.0
    for _ in range(200):
        dies = np.mean(2 * (1 - p) * (1 - p + p * dies) ** 5)
    major = 1 - np.mean(2 * (1 - p) * (1 - p + p * dies) ** 6)
    assert found.major_outbreak.value == pytest.approx(major, abs=4 * 0.02)
    for own, expected in zip(found.generations, (2, 5 / 3, 5 / 3), strict=False):
        mean = own.secondary_cases
        assert mean.value == pytest.approx(expected, abs=mean.high - mean.low)
        assert mean.high - mean.low < 0.3


COURSES = {
    "a latent period with deaths": (
        {"infection": "S -> E @ 0.1 * mix(I)", "onset": "E -> I @ 0.3", "death": "E -> D @ 0.1"},
        "EI",
        3 / 4 * 1 / 3,
    ),
    "stages with another exit": (
        {"recovery": "I -> R @ stages(4, 0.2)", "death": "I -> D @ 0.1"},
        "I",
        0.5 * (1 - 0.8**4),
    ),
    "stages that branch to a second infectious compartment": (
        {
            "infection": "S -> I @ 0.1 * mix(I + 3 * H)",
            "recovery": "I -> R @ stages(2, 0.15)",
            "admission": "I -> H @ stages(2, 0.05)",
            "discharge": "H -> R @ 0.1",
        },
        "IH",
        1 - 0.8**2 * (3 / 4 + 1 / 4 * 1 / 4),
    ),
    "an infection that branches": (
        {
            "infection": "S -> I @ 0.06 * mix(I + A / 2)",
            "silent": "S -> A @ 0.04 * mix(I + A / 2)",
            "clearance": "A -> R @ 0.2",
        },
        "IA",
        0.6 / 3 + 0.4 / 5,
    ),
    "no recovery": ({"recovery": "I -> R @ 0"}, "I", 1),
}


@pytest.mark.parametrize(("flows", "infected", "expected"), COURSES.values(), ids=COURSES)
def test_transmissibility_follows_the_course_of_a_case(regular, flows, infected, expected):
    found = km.network(model(SIR | flows, infected), regular, runs=1, seed=1, until=1)
    assert (found.transmissibility, found.r0) == pytest.approx((expected, 5 * expected))


def test_hubs_raise_r0_by_the_second_moment():
    source = nx.barabasi_albert_graph(2000, 3, 1)
    k = np.array([degree for _, degree in source.degree])
    found = km.network(model(), source, runs=1, seed=1)
    assert found.r0 == pytest.approx(((k**2).mean() - k.mean()) / k.mean() / 3)


@pytest.mark.slow
def test_r0_of_a_weighted_directed_graph_is_what_the_first_generation_infects():
    random, size = np.random.default_rng(1), 20_000
    activity = random.gamma(2, size=size)
    ends = random.choice(size, (2, 3 * size), p=activity / activity.sum())
    matrix = sparse.csr_array((random.lognormal(-1, 1, 3 * size), tuple(ends)), (size, size))
    graph = km.graph(matrix, directed=True)
    found = km.network(model(start={"I": 20}), graph, runs=2000, seed=1)
    weights = graph._outward.weights
    assert found.transmissibility == pytest.approx(np.mean(weights / (weights + 2)), rel=1e-7)
    mean = found.generations[1].secondary_cases
    assert found.r0 == pytest.approx(mean.value, abs=mean.high - mean.low)
    assert mean.high - mean.low < 0.05 * found.r0


def test_the_immune_lower_r_but_not_r0(regular):
    found = km.network(model(start={"R": 5000}), regular, runs=1, seed=1)
    assert (found.r0, found.r_effective) == pytest.approx((5 / 3, 5 / 3 * 4999 / 9999))


@pytest.mark.parametrize(
    ("flows", "graph", "doubt"),
    [
        ({}, "small-world(1000, 6)", "clustered"),
        ({}, nx.grid_2d_graph(30, 30), "loops of four"),
        ({}, "regular(60, 3)", "With 60 nodes"),
        (
            {},
            nx.disjoint_union(*(nx.random_regular_graph(*a, 1) for a in ((2, 9000), (12, 900)))),
            "correlated",
        ),
        ({"waning": "R -> S @ 0.01"}, "regular(1000, 3)", "infected again"),
        ({"recovery": "I -> R @ 0.2 + t / 100"}, "regular(1000, 3)", "can change"),
        ({"import": "S -> I @ 1e-6"}, "regular(1000, 3)", "leaves out import"),
    ],
)
def test_r0_is_marked_unreliable_with_the_reason(flows, graph, doubt):
    found = km.network(model(SIR | flows), graph, runs=2, seed=1, until=10)
    assert found.r0 > 0
    assert not found.r0_reliable
    assert doubt in " ".join(found.notes)
    assert "UNRELIABLE" in repr(found)


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ({"infection": "S -> I @ 0.1 * mix(I) ^ 2"}, "not in proportion"),
        (
            {"infection": "S -> I @ 0.001 * sum(I)", "fear": "S -> R @ mix(R)"},
            "no infection depends on the neighbours",
        ),
        ({"tracing": "I -> R @ mix(R)"}, "through 'tracing'"),
    ],
)
def test_there_is_no_r0_where_it_has_no_meaning_but_outbreaks_are_simulated(flows, reason):
    found = km.network(model(SIR | flows), "regular(300, 6)", runs=20, seed=1)
    assert found.r0 is None
    assert reason in found.notes[0]
    assert found.sizes.max() > 1


def test_the_table_is_a_run_of_simulate_in_which_neighbours_infect_in_turn():
    source = nx.relabel_nodes(nx.random_regular_graph(8, 200, 1), "p{}".format)
    asked = {"runs": 30, "seed": 4, "nodes": {"I": ["p7"]}}
    found, runs = (
        km.network(model(), source, **asked),
        km.simulate(model(), network=source, **asked),
    )
    assert found.sizes.tolist() == (200 - runs["S"][:, -1]).values.tolist()
    table = found.table.set_index("node")
    assert len(table) == found.sizes[table["run"].iloc[0]] > found.threshold
    assert (table.index[0], table["generation"].iloc[0]) == ("p7", 0)
    for node, case in table[1:].iterrows():
        infector = table.loc[case["infector"]]
        assert source.has_edge(node, case["infector"])
        assert (case["generation"], case["flow"]) == (infector["generation"] + 1, "infection")
        assert case["time"] > infector["time"]
    assert table["secondary_cases"].sum() == len(table) - 1


def test_the_seed_is_reported_and_repeats_the_answer():
    found = km.network(model(), "random(300, 6)", runs=20, vaccinate=0.1)
    assert f"seed {found.seed}" in repr(found)
    again = km.network(
        model(), "random(300, 6)", runs=20, vaccinate=0.1, seed=found.seed, workers=1
    )
    assert repr(again) == repr(found)


@pytest.mark.slow
def test_vaccinating_at_random_thins_a_regular_graph_as_percolation_says(regular):
    found = km.network(model(start={"I": 20}), regular, runs=100, seed=1, vaccinate=0.2)
    escape, seeded = 0.0, 20 / 8000
    for _ in range(500):
        escape = 1 - 0.8 / 3 * (1 - (1 - seeded) * escape**5)
    expected = 0.8 * (1 - (1 - seeded) * escape**6)
    # Runs have a standard deviation of 0.015. With equal degrees, hubs are a random draw too.
    for name in ("random", "hubs"):
        assert found.vaccination[name].attack_rate.value == pytest.approx(expected, abs=0.007)


def test_vaccinating_the_hub_of_a_star_leaves_only_the_first_case():
    found = km.network(model(), nx.star_graph(49), runs=200, seed=1, vaccinate=0.02)
    assert found.vaccination["hubs"].attack_rate.value == pytest.approx(1 / 50)
    assert found.vaccination["random"].attack_rate.low > 2 / 50


def test_a_named_first_case_is_never_vaccinated():
    asked = {"runs": 200, "seed": 1, "vaccinate": 0.2, "nodes": {"I": [0]}}
    mean = km.network(model(), nx.star_graph(49), **asked).vaccination["hubs"].attack_rate
    assert mean.value == pytest.approx((1 + 39 / 3) / 50, abs=4 * 0.19 / math.sqrt(200))


@pytest.mark.parametrize("share", [-0.1, 20, 1, math.nan, "half", True, 0.99])
def test_a_share_that_cannot_be_vaccinated_is_refused(share):
    with pytest.raises(km.InputError, match="vaccinate"):
        km.network(model(), nx.path_graph(10), runs=2, vaccinate=share)


@pytest.mark.slow
def test_an_outbreak_in_the_primary_school_is_that_of_percolation(data_folder):
    graph = km.graph(data_folder / "networks" / "primaryschool.csv.gz")
    rates = {"beta": 0.001, "gamma": 0.3, "I0": 1}
    found = km.network("sir", graph, parameters=rates, runs=2000, seed=1)
    # Each case draws its infectious period, and then the edges that it would infect along.
    random, weights, sizes = np.random.default_rng(0), graph.matrix().toarray(), []
    for _ in range(2000):
        periods = random.exponential(1 / 0.3, (242, 1))
        open_ = sparse.csr_array(random.exponential(size=weights.shape) < 0.001 * weights * periods)
        sizes.append(len(sparse.csgraph.breadth_first_order(open_, random.integers(242))[0]))
    error = np.std(sizes) / 242 * math.sqrt(2 / 2000)
    assert found.attack_rate.value == pytest.approx(np.mean(sizes) / 242, abs=4 * error)
    assert not found.r0_reliable
    assert "clustered" in found.notes[0]


def test_stray_outbreaks_in_the_gap_do_not_move_the_threshold():
    minor, major = np.repeat([1, 2, 5, 12], [250, 60, 30, 4]), np.repeat(np.arange(190, 223), 20)
    for strays in ([], [45, 55], [70], [45, 90, 165]):
        sizes = np.concatenate([minor, strays, major])
        outbreaks = Outbreaks(sizes, sizes < 0, np.ones((len(sizes), 1)), {})
        assert outbreaks.threshold(242) == (int(1 + 242 ** (2 / 3)), True)


def test_a_minor_mode_beyond_the_critical_scale_stays_minor():
    sizes = np.concatenate([np.repeat(np.arange(1, 201), 2), np.repeat(np.arange(900, 1000), 6)])
    threshold, _ = Outbreaks(sizes, sizes < 0, np.ones((1000, 1)), {}).threshold(1000)
    assert (sizes > threshold).mean() == pytest.approx(0.6, abs=math.sqrt(0.24 / 1000))


@pytest.mark.slow
def test_vaccinated_outbreaks_that_shrink_below_the_threshold_get_a_note():
    # The 60 nodes that are left are fewer than 500^(2/3), and each case infects 3.7 of them.
    flows = SIR | {"infection": "S -> I @ 0.0125 * mix(I / N)"}
    found = km.network(model(flows), nx.complete_graph(500), runs=200, seed=1, vaccinate=0.88)
    assert found.vaccination["random"].major_outbreak.value == 0
    assert "Vaccinating at random still leaves two groups" in " ".join(found.notes)
