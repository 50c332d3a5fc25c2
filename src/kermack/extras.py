"""Importing what only an extra installs, or saying how to get it."""

import importlib
from types import ModuleType

from kermack.errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """The module. `purpose` opens the error's sentence, as in "drawing a random graph"."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == module.split(".")[0]
        state = "is not installed" if absent else f"cannot be imported: {error}"
        raise InputError(f"{purpose} needs {module}, which {state}", hint=_hint(extra)) from None


def _hint(extra: str) -> str:
    # No registry holds kermack, so `pip install kermack[app]` could fetch a stranger's package.
    # Double quotes serve in every shell, that of Windows too.
    in_folder = f'in kermack\'s folder: pip install ".[{extra}]"'
    if packages := " ".join(f'"{package}"' for package in _packages(extra)):
        return f"Install it with: pip install {packages}\nOr, {in_folder}"
    return f"Install it {in_folder}"


def _packages(extra: str) -> list[str]:
    from importlib import metadata

    try:
        declared = [line.partition(";") for line in metadata.requires("kermack") or []]
    except metadata.PackageNotFoundError:
        return []
    wanted = f"extra == '{extra}'"
    return [name.strip() for name, _, when in declared if when.strip().replace('"', "'") == wanted]
