"""Installs kermack as users do, and runs the demo: `python tests/installation.py`.

It needs git and the package index, and checks the last commit with the Python that runs it.
"""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEMO = ["fit", "boarding-school", "--plot", "x.png"]
# Root may write anywhere. Without this capability it obeys a file's mode, as any owner does.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
OWN_SETTINGS = ("PYTHON", "NUMBA_", "MPL", "XDG_CACHE_HOME")
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith(OWN_SETTINGS)}


def check(holds, fault):
    if not holds:
        sys.exit(f"FAILED: {fault}")


def run(*command, status=0, cwd=None, **settings):
    environment = ENVIRONMENT | {key: str(value) for key, value in settings.items()}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    said = done.stdout + done.stderr
    check(done.returncode == status, f"{command} ended with {done.returncode}:\n{said}")
    return said


def build(scratch):
    """The wheel is built from the sdist, which shows that the sdist is whole."""
    run("git", "clone", "--quiet", ROOT, scratch / "clone")
    run(sys.executable, "-m", "venv", scratch / "tools")
    run(scratch / "tools/bin/pip", "install", "build")
    run(scratch / "tools/bin/python", "-m", "build", "-o", scratch / "dist", scratch / "clone")
    (wheel,), (sdist,) = (scratch.glob(f"dist/*.{kind}") for kind in ("whl", "tar.gz"))
    tracked = set(run("git", "ls-files", cwd=scratch / "clone").splitlines())
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    package = {f"src/{name}" for name in names if ".dist-info/" not in name}
    odd = package ^ {name for name in tracked if name.startswith("src/")}
    check(not odd, f"the wheel and src/ differ in {sorted(odd)}")
    check(any(name.endswith("/LICENSE") for name in names), "the wheel lacks the licence")
    with tarfile.open(sdist) as archive:
        sources = {name.partition("/")[2] for name in archive.getnames()} - {"PKG-INFO"}
    check(sources <= tracked, f"the sdist holds {sorted(sources - tracked)}")
    return wheel


def demo(venv, *prefix, **settings):
    with tempfile.TemporaryDirectory() as folder:
        said = run(*prefix, venv / "bin/kermack", *DEMO, cwd=folder, **settings)
        check(os.listdir(folder) == ["x.png"], f"the demo left {os.listdir(folder)}")
        check(Path(folder, "x.png").read_bytes().startswith(b"\x89PNG"), "x.png is no picture")
    check(re.search(r"converged +yes", said) and "Traceback" not in said, f"the demo said:\n{said}")
    return said


def read_only_demo(venv, scratch):
    prefix = UNPRIVILEGED if os.geteuid() == 0 else []
    check(not prefix or shutil.which(prefix[0]), "as root, this check needs setpriv (util-linux)")
    (home := scratch / "no-home").mkdir(exist_ok=True)
    run("chmod", "-R", "a-w", venv, home)
    try:
        for folder in (home, *venv.glob("lib/*/site-packages/kermack")):
            run(*prefix, "touch", folder / "written", status=1)
        said = demo(venv, *prefix, HOME=home)
        check("NUMBA_CACHE_DIR" in said, f"nothing said how to keep the solver:\n{said}")
    finally:
        run("chmod", "-R", "u+w", venv, home)


def missing_extras(venv):
    commands = {
        "fastapi": ["serve", "--port", "0"],
        "networkx": ["network", "sir", "random(99, 4)"],
    }
    for package, command in commands.items():
        said = run(venv / "bin/kermack", *command, status=2)
        check(f'pip install "{package}' in said, f"{command} did not name {package}:\n{said}")


def main(scratch):
    start, venv, home = time.monotonic(), scratch / "venv", scratch / "home"

    def passed(step):
        print(f"{time.monotonic() - start:4.0f} s  {step}", flush=True)

    wheel = build(scratch)
    passed(f"Python {sys.version.split()[0]} builds {wheel.name}, which holds src/ and no more")
    home.mkdir()
    run(sys.executable, "-m", "venv", venv)
    for name, source in {"The wheel": wheel, "Git": f"git+{(scratch / 'clone').as_uri()}"}.items():
        run(venv / "bin/pip", "uninstall", "--yes", "kermack")
        for left in venv.glob("lib/*/site-packages/kermack"):
            shutil.rmtree(left)
        run(venv / "bin/pip", "install", source)
        run(venv / "bin/pip", "check")
        read_only_demo(venv, scratch)
        passed(f"{name}: the demo runs with a read-only installation and home")
        demo(venv, HOME=home)
        check("Compiling" not in run(venv / "bin/kermack", "run", "sir"), "the solver was not kept")
        passed(f"{name}: the demo runs, and the solver is kept")
    missing_extras(venv)
    passed("A missing extra names its packages")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
