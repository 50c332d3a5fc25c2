"""Reading a large table of cases."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import kermack as km
from benchmarks.measure import Figure, best_times, peak_gigabytes
from kermack.api import declaration_of
from kermack.inference.data import read_data
from kermack.model.equations import equations_of

REGIONS = [f"{n:02}" for n in range(1, 101)]
AGES = [f"{n}-{n + 9}" for n in range(0, 90, 10)] + ["90+"]


def series(path: Path, law: str, read: dict) -> np.ndarray:
    model = km.Model(
        time={"start": "2019-12-31"},
        strata={"region": REGIONS, "age": AGES},
        compartments={"A": "each(0)"},
        flows={"arrival": "-> A @ each(1)"},
        observe={"count": law},
    )
    data = read_data(declaration_of(model), path, read)
    return data.series(equations_of(data.model, None, ()).observations, [])[0].values


def table(days: int) -> pd.DataFrame:
    dates = pd.date_range("2020-01-01", periods=days).strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_product([dates, REGIONS, AGES], names=["date", "region", "age"])
    counts = np.random.default_rng(0).poisson(400, len(index))
    return pd.DataFrame({"count": counts}, index).reset_index()


def long_table() -> list[Figure]:
    """a million rows of date, region, age and count, from the file to the series of a fit"""
    frame = table(1000)
    counts = frame["count"]
    with TemporaryDirectory() as folder:
        plain, french = Path(folder, "plain.csv"), Path(folder, "french.csv")
        frame.to_csv(plain, index=False)
        dates = pd.to_datetime(frame["date"]).dt.strftime("%d/%m/%Y")
        frame.assign(date=dates, count=counts * 1.0).to_csv(
            french, index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n"
        )

        def ours(path: Path, law: str, read: dict) -> None:
            assert series(path, law, read).sum() == counts.sum()

        def peer() -> None:
            rows = pd.read_csv(plain, dtype={"region": str}, parse_dates=["date"])
            rows.pivot(index=["region", "age"], columns="date", values="count")

        by_stratum, whole = "poisson(count(arrival))", "poisson(sum(count(arrival)))"
        rivals = {
            "by region and age": lambda: ours(plain, by_stratum, {}),
            "added up by date": lambda: ours(plain, whole, {"sum": True}),
            "with semicolons, decimal commas and days first": lambda: ours(french, by_stratum, {}),
        }
        times = best_times(rivals | {"pandas": peer}, 3)
    return [
        *(Figure(name, times[name], "s", most=5) for name in rivals),
        Figure("pandas.read_csv and pivot, told the layout", times["pandas"], "s"),
        Figure("  by region and age, over that", times["by region and age"] / times["pandas"], "×"),
        Figure("peak memory", peak_gigabytes(), "GB"),
    ]
