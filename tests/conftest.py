import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real data sets, whose licences keep them out of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("KERMACK_DATA") or default)
    if not folder.is_dir():
        pytest.skip(f"no real data sets in {folder}: set KERMACK_DATA to their folder")
    return folder
