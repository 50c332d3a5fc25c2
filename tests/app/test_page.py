"""Each journey through the page, in Chromium."""

import base64
import csv
import io
import json
import re

import numpy as np
import openpyxl
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import kermack as km
from kermack.model.inherit import catalog

expect.set_options(timeout=400_000)
SIR = catalog()["sir"].read_text("utf-8")
MARKUP = "<img src=x onerror=alert(1)><a href='x'>"


def curves(page, where="#chart"):
    return page.eval_on_selector(
        where, "plot => Object.fromEntries(plot.data.map((trace) => [trace.name, trace.y]))"
    )


def wait_for_peak(page, name, **parameters):
    peak = float(km.simulate(name, parameters=parameters).I.max())
    test = "peak => document.getElementById('chart').data?.some((trace) => trace.name == 'I' && Math.abs(Math.max(...trace.y) / peak - 1) < 1e-6)"  # noqa: E501
    # The page's own policy forbids the `eval` with which Playwright would wait.
    for _ in range(3000):
        if page.evaluate(test, peak):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"no curve peaks at {peak}")


def downloaded(page, what):
    with page.expect_download() as event:
        page.click("#downloads summary")
        page.click(f"#download-{what}")
    return event.value.path()


def open_text(page, text, name="mine.yaml", encoding="utf-8"):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode(encoding)}
    page.set_input_files("#model-file", file)


@pytest.mark.slow
def test_picking_a_model_shows_its_diagram_and_equations(page):
    page.select_option("#picker", "ross")
    expect(page.locator("#figures dd").first).to_have_text("11.2")
    page.click("#tab-model")
    expect(page.locator("#inside img")).to_have_attribute("alt", "The flows between Sh, Ih, Sv, Iv")
    assert page.eval_on_selector("#inside img", "img => img.decode().then(() => img.naturalWidth)")
    assert page.locator(".equation").first.text_content().startswith("dShdt=")


@pytest.mark.slow
def test_a_file_opens_in_any_encoding(page):
    open_text(page, "extends: sir\r\nname: Épidémie\r\n", encoding="utf-16")
    expect(page.locator("#title")).to_have_text("Épidémie")


def test_sliders_move_the_curves_and_the_figures_from_the_keyboard(page):
    while page.evaluate("document.activeElement.type") != "range":
        page.keyboard.press("Tab")
    page.keyboard.press("End")
    wait_for_peak(page, "sir", beta=3)
    expect(page.locator("#figures dd").first).to_have_text("30")
    page.keyboard.press("Shift+Tab")
    page.keyboard.type("0.2")
    # R0 = 2: herd immunity at 1/2, a peak of (1 - ln 2) / 2, and a final size of 0.797
    figures = page.locator("#figures dt + dd")
    expect(figures).to_have_text(["2", "50%", re.compile("153,4"), "79.7%"])
    page.focus("#tab-curves")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#text")).to_be_visible()


@pytest.mark.slow
def test_the_curves_follow_a_decimal_comma_after_a_visit_to_another_tab(page):
    for written, beta in (("0,5", 0.5), ("0,2", 0.2), ("0.25", 0.25)):
        page.get_by_role("textbox", name="beta").fill(written)
        wait_for_peak(page, "sir", beta=beta)
        page.click("#tab-data")
        page.click("#tab-curves")


@pytest.mark.slow
def test_a_file_that_changes_on_disk_under_edits_is_pointed_out(page, server):
    (path := server.folder / "changing.yaml").write_text("extends: sir\nname: First")
    page.reload()
    page.select_option("#picker", "./changing.yaml")
    expect(page.locator("#title")).to_have_text("First")
    page.click("#tab-model")
    page.fill("#text", "extends: sir\nname: Mine")
    path.write_text("extends: sir\nname: Second")
    page.reload()
    expect(page.locator("#behind")).to_be_visible()
    expect(page.locator("#title")).to_have_text("Mine")


@pytest.mark.slow
def test_a_slow_reply_never_overwrites_a_newer_one(page):
    held, drawn = [], []
    page.expose_function("note", drawn.append)
    page.evaluate("chart.addEventListener('drawn', (event) => note(event.detail.parameters.beta))")
    page.route(
        "**/api/tasks/curves", lambda route: route.continue_() if held else held.append(route)
    )
    for beta in ("0.5", "0.6", "0.7"):
        page.get_by_role("textbox", name="beta").fill(beta)
        page.wait_for_timeout(200)
    held[0].continue_()
    wait_for_peak(page, "sir", beta=0.7)
    page.wait_for_timeout(500)
    assert drawn[-1] == 0.7
    assert [beta for beta in drawn if beta] == sorted(filter(None, drawn))


@pytest.mark.slow
def test_a_line_reshaped_while_a_slider_moves_lies_where_it_is_drawn_at_rest(page):
    wait_for_peak(page, "sir")
    moving = page.evaluate("""async () => {
        const drawn = new Promise((done) => chart.addEventListener("drawn", done));
        const slider = document.querySelector("[type=range]");
        slider.value = 130;
        slider.dispatchEvent(new Event("input"));
        await drawn;
        const { y, height } = chart.querySelectorAll(".js-line")[1].getBBox();
        return [y, height, Math.max(...chart.data[1].y)];
    }""")
    assert moving.pop() == pytest.approx(float(km.simulate("sir").I.max()))
    wait_for_peak(page, "sir", beta=float(page.input_value("#knob-0")))
    box = page.evaluate(
        "(({y, height}) => [y, height])(chart.querySelectorAll('.js-line')[1].getBBox())"
    )
    assert moving == pytest.approx(box, abs=1)


@pytest.mark.slow
def test_log_scale_strata_bands_and_capacity(page):
    page.select_option("#picker", "./ages.yaml")
    expect(page.locator("#title")).to_have_text("Two ages")
    page.check("#strata")
    page.check("#log")
    page.fill("#capacity", "500")
    page.check("#chance")
    expect(page.locator("#chart-notes")).to_contain_text("95% of 100 runs")
    found = curves(page)
    assert found["Hospital capacity"] == [500, 500]
    assert found["S [old]"][0] == 995
    assert page.evaluate("chart.layout.yaxis.type") == "log"
    assert page.evaluate("chart.data.filter((trace) => trace.fill).length") == 6


@pytest.mark.slow
def test_a_fault_in_the_text_is_shown_at_its_line_and_mending_it_redraws(page):
    page.click("#tab-model")
    page.fill("#text", SIR.replace("@ gamma", "@ gama"))
    line = str(len(SIR.splitlines()))
    expect(page.locator("#gutter .faulty")).to_have_text(line)
    expect(page.locator("#fault")).to_contain_text("Did you mean 'gamma'?")
    page.click("#fault button")
    assert page.evaluate("text.value.slice(text.selectionStart, text.selectionEnd)") == "gama"
    page.fill("#text", SIR.replace("value: 0.1,", "value: 0.2,"))
    page.click("#tab-curves")
    wait_for_peak(page, "sir", gamma=0.2)
    expect(page.locator("#fault")).to_be_empty()


def add_lockdown(page, name):
    page.click("#tab-scenarios")
    for field, value in {"name": name, "value": "0,4", "start": "40", "to": "90"}.items():
        page.fill(f"#change [name={field}]", value)
    page.keyboard.press("Enter")
    page.wait_for_selector("#job-compare table")


@pytest.mark.slow
def test_an_intervention_is_compared_downloaded_and_kept_over_a_reload(page):
    page.get_by_role("textbox", name="beta").fill("0.4")
    add_lockdown(page, "écoles: fermées")
    page.reload()
    page.wait_for_selector("#job-compare table")
    expect(page.get_by_role("textbox", name="beta")).to_have_value("0.4")
    mine = km.load(downloaded(page, "model"))
    assert mine.parameters["beta"] == 0.4
    expected = km.Model(
        extends="sir",
        parameters={"beta": 0.4},
        scenarios={"écoles: fermées": [{"from": 40, "to": 90, "scale": {"beta": 0.4}}]},
    )
    for model in (expected, mine):
        value = km.compare(model).scenarios["écoles: fermées"]["peak"].value
        expect(page.locator("#job-compare table").first).to_contain_text(f"{value:,.0f}")
    rows = list(csv.DictReader(downloaded(page, "results").open()))
    assert max(float(row["I"]) for row in rows) == pytest.approx(km.simulate(mine).I.max())
    assert imread(io.BytesIO(downloaded(page, "figure").read_bytes())).std() > 0.03
    assert "--set beta=0.4" in downloaded(page, "report").read_text("utf-8")


def french_export(kind):
    """A month of cases from beta = 0.35, which began a week before the first."""
    cases = km.simulate("sir", parameters={"beta": 0.35}, until=38).infection.values[8:].round()
    days = np.arange("2024-03-01", "2024-04-01", dtype="M8[D]").tolist()
    if kind == "csv":
        rows = [f"{day:%d/%m/%Y};Liège;{count:.0f}" for day, count in zip(days, cases, strict=True)]
        return "\r\n".join(["Bulletin", "", "Jour;Région;Cas confirmés", *rows]).encode("cp1252")
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Jour", "Région", "Cas confirmés"])
    for day, count in zip(days, cases, strict=True):
        sheet.append([day, "Liège", count])
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.slow
def test_a_dropped_file_is_read_fitted_and_forecast_in_french(page, kind):
    page.select_option("#language", "fr")
    drop = """([name, content]) => {
        const dataTransfer = new DataTransfer();
        const bytes = Uint8Array.from(atob(content), (c) => c.charCodeAt());
        dataTransfer.items.add(new File([bytes], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, [f"cas.{kind}", base64.b64encode(french_export(kind)).decode()])
    expect(page.locator("#preview .note")).to_contain_text(re.compile(f"^cas.{kind}: .*31 rows"))
    expect(page.get_by_label("Colonne des valeurs")).to_have_value("Cas confirmés")
    page.get_by_label("Son bruit").select_option("poisson")
    page.reload()
    page.wait_for_selector("#preview table")
    page.get_by_role("button", name="Ajuster").click()
    expect(page.locator("#job-fit tbody tr").first).to_contain_text(re.compile("^beta0,35"))
    page.get_by_role("button", name="Prévoir").click()
    expect(page.locator("#job-forecast tbody tr")).to_have_count(4)
    expect(page.locator("#job-forecast .findings")).to_contain_text("2024-04-04")
    page.get_by_role("button", name="Reporter les estimations").click()
    expect(page.locator("#figures dd").first).to_have_text("3,5")
    assert "Ajustement aux données" in downloaded(page, "report").read_text("utf-8")
    expect(page.locator("#job-fit .outdated")).to_be_hidden()
    page.get_by_label("Son bruit").select_option("normal")
    expect(page.locator("#job-fit .outdated")).to_be_visible()


@pytest.mark.slow
def test_a_sensitivity_a_bifurcation_and_a_policy(page):
    page.select_option("#picker", "sis")
    expect(page.locator("#title")).to_have_text("SIS")
    page.click("#tab-studies")
    page.fill("#sensitivity [name=outcome]", "r0")
    page.click("#sensitivity button.primary")
    expect(page.locator("#job-sensitivity .findings")).to_contain_text("“gamma” matters most")
    page.click("#bifurcate button.primary")
    expect(page.locator("#job-bifurcate .findings")).to_contain_text("At beta = 0.1,")
    page.fill("#optimize [name=limit]", "I <= 500000")
    page.click("#optimize button.primary")
    expect(page.locator("#job-optimize .findings")).to_contain_text("keeps the limits")
    assert max(curves(page, "#job-optimize .plot >> nth=1")["with the policy"]) < 500_100
    page.get_by_role("textbox", name="gamma").fill("0.2")
    expect(page.locator("#job-optimize .outdated")).to_be_visible()


@pytest.mark.slow
def test_a_long_job_shows_progress_leaves_the_sliders_free_and_can_be_cancelled(page):
    page.click("#tab-studies")
    page.fill("#optimize [name=every]", "0.15")
    page.fill("#optimize [name=limit]", "I <= 50000")
    page.click("#optimize button.primary")
    page.wait_for_selector("#job-optimize progress[value]")
    page.click("#tab-curves")
    page.get_by_role("textbox", name="gamma").fill("0.15")
    wait_for_peak(page, "sir", gamma=0.15)
    page.click("#tab-studies")
    page.reload()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#job-optimize")).to_have_text("Cancelled.")
    page.click("#sensitivity button.primary")
    page.wait_for_selector("#job-sensitivity table")


@pytest.mark.slow
def test_users_text_stays_text(page):
    model = {
        "name": MARKUP,
        "about": MARKUP,
        "time": {"end": 100},
        "strata": {"age": [MARKUP, "=1+1"]},
        "parameters": {"beta": {"value": 0.3, "range": [0, 1], "about": MARKUP, "unit": MARKUP}},
        "mixing": {"age": "uniform"},
        "compartments": {"S": "each(100)", "I": "each(1)"},
        "infected": ["I"],
        "define": {"first": f'I[age="{MARKUP}"]'},
        "flows": {"infection": "S -> I @ beta * mix(I / N)", "recovery": "I -> S @ 0.1"},
    }
    text = "\n".join(f"{key}: {json.dumps(value)}" for key, value in model.items())
    open_text(page, text)
    expect(page.locator("#title")).to_have_text(MARKUP)
    page.check("#strata")
    expect(page.locator("#chart .legend")).to_contain_text(f"S [{MARKUP}]")
    page.click("#tab-model")
    expect(page.locator(".equation").last).to_contain_text("<img src=x")
    add_lockdown(page, MARKUP)
    file = {
        "name": "x.csv",
        "mimeType": "text/csv",
        "buffer": f"day,{MARKUP}\n1,{MARKUP}\n2,b".encode(),
    }
    page.set_input_files("#data-file", file)
    expect(page.locator("#preview")).to_contain_text(MARKUP)
    assert not page.locator("img[src=x], main a").count()
    ages = {row["age"] for row in csv.DictReader(downloaded(page, "results").open())}
    assert "'=1+1" in ages
    assert "<img src=x" not in downloaded(page, "report").read_text("utf-8")


@pytest.mark.slow
def test_no_tab_is_wider_than_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.select_option("#language", "fr")
    page.select_option("#picker", "pandemic")
    expect(page.locator("#title")).to_have_text("Pandemic")
    for tab in page.get_by_role("tab").all():
        tab.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_the_report_fetches_nothing_and_prints(page, tmp_path):
    report = km.report(km.Model(extends="seir", scenarios={"cut": [{"scale": {"beta": 0.5}}]}))
    page.goto("data:,")
    page.set_content(report.html)
    widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(widths) == 3
    assert all(widths)
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5
