"""Mutation fuzzing of what users hand us. For a long run: `python tests/fuzzing.py TARGET SECONDS`.

The seconds are the processor's. With `guided` after them, Atheris (`pip install atheris`) keeps
each input that reaches new code.

An input may be accepted or refused with a KermackError. Anything else, or a hang, is a fault.
"""

import faulthandler
import gc
import gzip
import itertools
import os
import random
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType

import kermack as km
from kermack.files import confine
from kermack.model.document import typed
from kermack.model.inherit import CATALOG, catalog
from kermack.model.syntax import parse_expression
from kermack.tables import read_array, read_grid, read_labels, read_table
from kermack.tables.times import by_rows, read_times
from kermack.views.notation import plain

FORMATS = Path(__file__).with_name("formats")
PIECES = [
    *"()[]{}:,;\"'#&*!|>-+/^=<.@%\\\t\n\r\0 éβ−²\u202f\ufeff",
    *(
        "1e999",
        "-1",
        "0",
        "1e-400",
        "9" * 40,
        "nan",
        "inf",
        "null",
        "~",
        "->",
        "[]",
        "{}",
        "t",
        "N",
    ),
    *("2020-02-30", "2020-W54", "31/12/99", "0001-01-01", "sum(", "mix(", "delay(", "stages("),
    *("total(", "rate(", "each(", "where(", "[age=", " and ", "by: ", "file: ", "\n  - ", ": "),
]
EXPRESSIONS = [
    "beta * mix(I / N, M) + delay(rate(x), 3, 0)",
    "where(4 < T < 40 and t >= 2020-03-01, -a^2 ** b, 1e-3)",
    "sum(I[age=[0-4, '80+'], sex=f], age) / max(1, only(2, x=3))",
]
TABLES = [
    "date,cases\n2020-03-01,1\n2020-03-02,2.5\n2020-03-03,\n",
    'Titre\n\nJour;Région;Cas\n13/03/2020;"Liège; Huy";1 234,5\n14/03/2020;2A;7\nTotal;;1241\n',
    "Time Cases Rain\nJul-97 997  68.5\nAug-97 824 162.1\n",
    "week\t0-4\t5+\n2020-W01\t1\t2\n2020-W02\t3\t4\n",
    "age,sex,count\n0-4,f,1\n0-4,m,2\n5+,f,3\n5+,m,4\n",
    ",0-4,5+\n0-4,1,2\n5+,3,4\n",
    "from,to,n\n0-4,5+,2\n5+,0-4,1\n",
    "âge;population\n<1;10\n1 à 4 ans;40\n[5, 75);700\n75 and over;90\n",
    "year,month,day,n\n1999,12,31,1\n2000,1,1,2\n",
    "country,1/22/20,1/23/20\nPeru,0,1\n",
    "year,n\n1950.25,1\n1950.5,2\n1950.75,3\n",
]


def mutated(text, random):
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(text) + 1)
        stop, other = start + random.choice([0, 0, 1, 2, 5, 20]), random.randrange(len(text) + 1)
        borrowed = text[other : other + random.randint(1, 30)]
        text = text[:start] + random.choice([random.choice(PIECES), borrowed, ""]) + text[stop:]
    return text


@cache
def models():
    paths = [*catalog().values(), *sorted(FORMATS.glob("*.yaml"))]
    texts = (path.read_text("utf-8").split("\n") for path in paths)
    return ["\n".join(line for line in own if not line.lstrip().startswith("#")) for own in texts]


def read_expression(path):
    plain(parse_expression(typed(path.read_text("utf-8", "replace"), "fuzz")))


def read_model(path):
    str(km.load(path))


def read_any_table(path):
    found = read_table(path)
    for column in range(len(found.columns)):
        for read in (found.kind, found.numbers, found.dates):
            with suppress(km.KermackError):
                read(column)
    age, sex = ("age", ["0-4", "5+"]), ("sex", ["f", "m"])
    for read in (
        lambda: read_times(by_rows(found)),
        lambda: read_labels(path),
        lambda: read_grid(path, (2, 2)),
        lambda: read_array(path, [age], regroup="sum"),
        lambda: read_array(path, [age, age]),
        lambda: read_array(path, [age, sex], fill=0, summed=True),
    ):
        with suppress(km.KermackError):
            read()


def damaged_table(random):
    encoding = random.choice(["utf-8", "utf-8", "utf-16", "cp1252"])
    raw = mutated(random.choice(TABLES), random).encode(encoding, "replace")
    raw = gzip.compress(raw) if random.random() < 0.1 else raw
    return raw[: random.randrange(len(raw) + 1)] if random.random() < 0.1 else raw


TARGETS = {"expression": read_expression, "model": read_model, "table": read_any_table}


def samples(name):
    return models() if name == "model" else TABLES if name == "table" else EXPRESSIONS


def accepts(name, raw, folder):
    (path := Path(folder) / "input").write_bytes(raw)
    with warnings.catch_warnings(), suppress(km.KermackError):
        warnings.simplefilter("ignore", km.KermackWarning)
        TARGETS[name](path)
        return True
    return False


def damaged(name, seed):
    chance = random.Random(seed)
    if name == "table":
        return damaged_table(chance)
    return mutated(chance.choice(samples(name)), chance).encode()


def prepare(folder):
    """Puts there the files that the models name."""
    for path in [*FORMATS.glob("*.csv"), *FORMATS.glob("*.yaml"), *CATALOG.glob("*.csv")]:
        shutil.copy(path, folder)


def main(name, seconds, mode="blind"):
    seen, count, deadline = set(), 0, time.process_time() + float(seconds)

    def attempt(raw):
        nonlocal count
        faulthandler.dump_traceback_later(20, exit=True)
        try:
            count += 1
            accepts(name, raw, folder)
        except Exception as error:
            if (place := str(traceback.extract_tb(error.__traceback__)[-1])) not in seen:
                seen.add(place)
                print(f"{error!r:.200} at {place}, from {raw!r}", flush=True)
        if time.process_time() > deadline:
            print(f"{count:,} inputs, {len(seen)} kinds of fault", flush=True)
            shutil.rmtree(folder)
            # libFuzzer never returns, and would take any other exit for a crash.
            os._exit(bool(seen))

    prepare(folder := Path(tempfile.mkdtemp()))
    confine([folder, CATALOG])
    warnings.simplefilter("error")
    if mode == "guided":
        guide(name, attempt, folder / "corpus")
    for seed in itertools.count(1_000_000):
        attempt(damaged(name, seed))


def guide(name, attempt, corpus):
    import atheris

    def mutate(raw, most, seed):
        if seed % 2:
            return atheris.Mutate(raw, most)
        return mutated(raw.decode(errors="replace"), random.Random(seed)).encode()[:most]

    corpus.mkdir()
    for number, text in enumerate(samples(name)):
        (corpus / str(number)).write_text(text, "utf-8")
        attempt(text.encode())
    for function in gc.get_objects():
        if isinstance(function, FunctionType) and str(function.__module__).startswith("kermack."):
            atheris.instrument_func(function)
    atheris.Setup(["fuzz", str(corpus), "-max_len=5000"], attempt, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
