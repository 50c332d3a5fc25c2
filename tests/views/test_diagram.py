import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import kermack as km

ROUTES = {
    "births, deaths and waning": "->S S->E E->I I->R R->S S->R S-> E-> I-> R->",
    "two hosts": "Sh->Ih Ih->Sh ->Sv Sv->Ev Ev->Iv Sv-> Ev-> Iv->",
    "fifteen, branching": "S->E S->V V->V2 V->Ev V2->Ev Ev->Iv Iv->R E->P P->A P->I A->R I->R "
    "I->Q Q->R I->H H->C H->R C->D C->W W->R R->S",
    "a long chain": " ".join(f"X{i}->X{(i + 1) % 15}" for i in range(15)),
    "parallel flows": "S->I S->I I->S",
}


def drawn(routes):
    pairs = [route.split("->") for route in routes.split()]
    names = dict.fromkeys(name for pair in pairs for name in pair if name)
    flows = {f"flow{i}": f"{a} -> {b} @ 0.{i + 1}" for i, (a, b) in enumerate(pairs)}
    figure = km.plot(km.Model(compartments=dict.fromkeys(names, 1), flows=flows))
    patches = {patch.get_gid(): patch for patch in figure.axes[0].patches}
    boxes = {name: patches[f"compartment {name}"] for name in names}
    return figure, pairs, boxes, [patches[f"flow {name}"] for name in flows]


@pytest.mark.parametrize("routes", ROUTES.values(), ids=ROUTES)
def test_each_arrow_joins_its_own_compartments_and_crosses_no_other(routes):
    _, pairs, boxes, arrows = drawn(routes)

    def touched(points, margin):
        near = {name: box.get_bbox().padded(margin) for name, box in boxes.items()}
        return "".join(name for name, box in near.items() if box.count_contains(points))

    for pair, arrow in zip(pairs, arrows, strict=True):
        points = arrow._path_original.vertices
        assert [touched(points[:1], 0.12), touched(points[-1:], 0.12)] == pair
        assert not touched(points, 0)


@pytest.mark.parametrize("routes", ROUTES.values(), ids=ROUTES)
def test_no_text_overlaps_other_text_or_leaves_the_page(routes):
    figure = drawn(routes)[0]
    FigureCanvasAgg(figure).draw()
    extents = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(extents, 2))
    assert all(figure.bbox.count_contains(extent.corners()) == 4 for extent in extents)


def test_a_chain_runs_level_from_left_to_right_despite_its_loop():
    boxes = drawn(ROUTES["births, deaths and waning"])[2]
    x, y = np.transpose([(boxes[name].get_x(), boxes[name].get_y()) for name in "SEIR"])
    assert (np.diff(x) > 0).all()
    assert len(set(y)) == 1


def test_stages_totals_strata_and_moves_are_told():
    model = km.Model(
        strata={"age": ["young", "old"]},
        compartments={"S": "each(1)", "I": 0},
        infected=["I"],
        flows={
            "dose": "S -> I @ total(each(2))",
            "cure": "I -> S @ stages(3, 0.1)",
            "growing": "S[age=young] -> S[age=old] @ 0.2",
        },
        moves={"aging": {"along": "age", "onward": 0.1}},
    )
    text = " ".join(t.get_text() for t in km.plot(model).axes[0].texts).replace("\n", " ")
    for words in ("3 stages", "each(2) per day", "from age=young into age=old", "aging along age"):
        assert words in text
