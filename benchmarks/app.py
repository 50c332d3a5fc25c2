"""The app, in a real browser."""

import runpy
import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure

# By path, since one of the peers installs a package of its own called `tests`.
_SERVING = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "app" / "serving.py"))
launch, serving = _SERVING["launch"], _SERVING["serving"]

# Each move waits for its own curve, and then for the frame that shows it.
_MOVES = """async (count) => {
  const slider = document.querySelector("[type=range]");
  const chart = document.getElementById("chart");
  const times = [];
  for (let i = 0; i < count; i++) {
    const drawn = new Promise((done) => chart.addEventListener("drawn", done, { once: true }));
    const start = performance.now();
    slider.value = 110 + (i % 40);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await drawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times.slice(10);
}"""


def _model() -> str:
    contacts = np.random.default_rng(0).uniform(size=(16, 16)) / 8
    return f"""
strata: {{age: {[f"{5 * i}-{5 * i + 4}" for i in range(16)]}}}
time: {{end: 365}}
parameters:
  beta: {{value: 0.3, range: [0.01, 3]}}
  size: {{by: age, value: {[1e5] * 16}}}
  contacts: {{by: [age, age], value: {(contacts + contacts.T).round(4).tolist()}}}
mixing: {{age: contacts / 2}}
compartments: {{S: size - 1, E: 0, I: each(1), R: 0}}
infected: [E, I]
flows:
  infection: S -> E @ beta * mix(I / N)
  onset: E -> I @ 0.2
  recovery: I -> R @ 0.1
"""


def slider() -> list[Figure]:
    """From a slider's move to the frame with the new curves, for a year of SEIR in 16 ages"""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "ages.yaml").write_text(_model())
        with serving(folder, "ages.yaml") as address, launch() as browser:
            page = browser.new_page()
            page.goto(address)
            page.wait_for_selector("#figures dd", timeout=180_000)
            page.wait_for_timeout(10_000)
            alone = page.evaluate(_MOVES, 110)
            page.click("#tab-studies")
            page.fill("#optimize [name=every]", "1")
            page.fill("#optimize [name=limit]", "sum(I) <= 50000")
            page.click("#optimize button.primary")
            page.click("#tab-curves")
            beside = page.evaluate(_MOVES, 110)
            assert page.locator("#job-optimize progress").count()
    return [
        Figure("median", statistics.median(alone), "ms", most=50),
        Figure("95th percentile", float(np.quantile(alone, 0.95)), "ms"),
        Figure("median while a policy is optimized", statistics.median(beside), "ms"),
    ]
