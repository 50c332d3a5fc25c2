import pytest
from fuzzing import accepts, damaged, prepare


@pytest.mark.parametrize(("name", "count"), [("expression", 3000), ("model", 150), ("table", 1500)])
def test_a_damaged_input_is_read_or_refused_but_never_crashes(name, count, tmp_path):
    prepare(tmp_path)
    accepted = sum(accepts(name, damaged(name, seed), tmp_path) for seed in range(count))
    assert 0.03 * count < accepted < 0.97 * count
