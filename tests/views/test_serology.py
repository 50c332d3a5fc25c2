import numpy as np
import pandas as pd
import pytest

import kermack as km


def drawn(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def test_the_figure_shows_the_shares_the_curve_and_a_force_that_varies():
    data = pd.DataFrame({"age": [5, 10], "positive": [40, 70], "total": 80})
    figure = km.plot(km.serology(data, breaks=[5]))
    assert drawn(figure, "data")[0].get_xydata().tolist() == [[5, 0.5], [10, 0.875]]
    curve = drawn(figure, "fit")[0].get_data()
    assert np.interp([5, 10], *curve) == pytest.approx([0.5, 0.875], abs=1e-5)
    assert drawn(figure, "force")[0].get_data().values == pytest.approx(np.log([2, 4]) / 5)


def test_people_of_exact_ages_are_pooled_into_few_points():
    ages, chance = np.linspace(1, 40, 1000), np.random.default_rng(1).random(1000)
    figure = km.plot(km.serology(pd.DataFrame({"age": ages, "result": chance > 0.9**ages})))
    assert len(drawn(figure, "data")[0].get_xdata()) == 50
    assert not drawn(figure, "force")
