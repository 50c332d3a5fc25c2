import shlex
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

import kermack as km
from kermack.errors import InputError
from kermack.extras import require

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
EXTRAS = PROJECT["project"]["optional-dependencies"]


@pytest.mark.parametrize(
    ("module", "extra", "use"),
    [
        ("networkx", "networks", lambda: km.network("sir", "random(100, 4)")),
        ("fastapi", "app", lambda: km.serve(port=0)),
        ("uvicorn", "app", lambda: km.serve(port=0)),
        ("plotly", "app", lambda: km.serve(port=0)),
    ],
)
def test_a_missing_extra_names_its_own_packages_to_install(monkeypatch, module, extra, use):
    # An editable installation keeps the metadata of the day it was made.
    declared = [f"{name}; extra == '{key}'" for key, names in EXTRAS.items() for name in names]
    monkeypatch.setattr(metadata, "requires", lambda _: ["numpy>=2", *declared])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"needs {module}, which is not installed") as caught:
        use()
    by_name, in_folder = (shlex.split(text) for text in commands(caught.value.hint))
    assert by_name == EXTRAS[extra]
    assert in_folder == [f".[{extra}]"]


def commands(hint):
    return [line.partition("pip install ")[2] for line in hint.splitlines()]


def test_sources_that_were_never_installed_still_name_the_extra(monkeypatch):
    def unknown(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", unknown)
    with pytest.raises(InputError) as caught:
        require("no_such_module", "app", "the app")
    assert commands(caught.value.hint) == ['".[app]"']


def test_a_broken_package_is_not_called_absent(monkeypatch, tmp_path):
    (tmp_path / "half_there.py").write_text("import its_own_need\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="cannot be imported: No module named 'its_own_need'"):
        require("half_there", "app", "the app")
