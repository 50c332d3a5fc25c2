import pytest

import kermack as km

FRENCH = """\
name: Grippe à l'école
time: {unit: days, end: 10}
parameters:
  bêta: {value: 3e-1, about: "Contacts, par jour"}
  durée: 4
compartments: {sains: 990, infectés: max(10, 5), guéris: 0}
flows:
  contagion: sains -> infectés @ bêta * infectés / N  # loi d'action de masse
  guérison: infectés -> guéris @ 1 / durée
"""


@pytest.mark.parametrize(
    "content",
    [
        FRENCH.replace("\n", "\r\n").encode("utf-8-sig"),
        FRENCH.replace("\n", "\r").encode(),
        FRENCH.encode("utf-16"),
        FRENCH.encode("cp1252"),
        FRENCH.replace("é", "e\u0301").encode(),
        FRENCH.replace(": ", "\xa0:\xa0").encode(),
        FRENCH.replace(": ", ":\t").replace("\nflows", "\n\t\nflows").encode(),
        FRENCH.replace("bêta *", "bêta\u200b ×").replace("->", "→").encode(),
        f"---\n{FRENCH}...\n".encode(),
    ],
)
def test_a_file_means_the_same_however_it_was_saved(load, content):
    model = load(content)
    assert model.name == "Grippe à l'école"
    assert model.compartments == ("sains", "infectés", "guéris")
    assert model.parameters == {"bêta": 0.3, "durée": 4}


def test_words_that_yaml_1_1_would_convert_stay_as_typed(load):
    model = load("""
        strata: {answer: [no, yes, 01, 1e3]}
        parameters: {N: 1e-3, n: 010}
        compartments: {Y: each(1)}
    """)
    assert model.parameters == {"N": 0.001, "n": 10}
    assert list(km.simulate(model, until=1).answer) == ["no", "yes", "01", "1e3"]


def test_aliases_and_merges_repeat_a_value(load):
    model = load("""
        parameters:
          a: &rate {value: 2, range: [0, 5]}
          b: *rate
          c: {<<: *rate, value: 3}
        compartments: {X: 0}
    """)
    assert model.parameters == {"a": 2, "b": 2, "c": 3}


def test_an_error_shows_the_line_with_carets_and_the_fix(load):
    with pytest.raises(km.InputError) as caught:
        load("extends: sir\nflows:\n  recovery: I -> R @ gama\n")
    assert str(caught.value).endswith(
        "model.yaml:3:22: unknown name 'gama'\n"
        "    3 |   recovery: I -> R @ gama\n"
        "      |                      ^^^^\n"
        "   Did you mean 'gamma'?"
    )


@pytest.mark.parametrize(
    ("content", "at", "match"),
    [
        ("compartments: {S: 1, S: 2}", "S: 2", "given twice"),
        ("compartments:\n\tS: 1", "\t", "tab"),
        ("compartments: {S: 1\nflows: {}", "{S", "Close this bracket"),
        ("name: a\nend 5\nabout: b", "end", "space after the colon"),
        ("name: 'flu\nabout: b", "'flu", "Close this quote"),
        ("compartments: *none", "*none", "unknown alias"),
        ("compartments: &a {S: *a}", "*a", "unknown alias"),
        ("name: !!python/object/apply:print [1]", "!!", "tags"),
        ("name: a\n---\nname: b", "name: b", "second document"),
        ("- S\n- I", "- S", "not a model file"),
        ("about: " + "text " * 20 + "a\x07b", "\x07", "U\\+0007"),
        ('name: "\\UFFFFFFFF"', "\\U", "not valid YAML"),
        ('data: "C:\\data\\x.csv"', "data\\x", "single quotes"),
        ("%YAML 1.7\n---\nname: a", "%", "not valid YAML"),
        ("name: " + "[" * 5000, "[", "nested more than 20"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_yaml_is_pointed_at(refused, content, at, match):
    refused(content, at, match)


def test_aliases_cannot_multiply_a_file(refused):
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    refused("\n".join(["a0: &a0 x", *levels]), "*a", "too large")
    copies = [f"  p{i}: *long" for i in range(1900)]
    refused("\n".join(["parameters:", "  p: &long " + "1 + " * 190 + "1", *copies]), "*", "large")


def test_a_large_file_is_refused_unread(load):
    with pytest.raises(km.InputError, match="at most 256 kB"):
        load("#" * 256_001)
