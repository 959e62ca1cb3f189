"""The tables, the reference, and the page as a whole."""

import json

from tests.browser.page import Page
from tests.daemon import ROOT, Daemon

EXAMPLES = ROOT / "api/examples"
VIEWS = ["Data", "Network", "Estimates", "Ranking", "Stability", "Jobs", "Reference"]


def number(text: str) -> float:
    return float(text.replace("−", "-").replace(",", ""))


def test_both_estimates_are_the_published_ones_with_their_intervals(page: Page,
                                                                    smed: Daemon) -> None:
    request = {"dataset": smed.upload((EXAMPLES / "mathmarks.csv").read_text()),
               "model": json.loads((EXAMPLES / "mathmarks-model.json").read_text()),
               "estimator": "mle", "inference": True}
    job = smed.run("fits", request)
    page.open(f"{smed.url}/#estimates/{request['dataset']}/{job['id']}")
    name, group, mle, interval, sme = page.rows("Vertices")[0][:5]
    assert (name, group, mle, sme) == ("mechanics", "1", "0.006462", "0.006341")  # as in gRc
    parameter = job["result"]["parameters"][0]
    ends = [parameter["estimate"] + z * parameter["std_error"] for z in (-1.96, 1.96)]
    assert interval == f"{ends[0]:.5f} to {ends[1]:.5f}"
    assert page.rows("Estimators")[0][:2] == ["MLE", "−1,285.13"]


def test_a_table_sorts_both_ways_and_stays_sorted_when_drawn_again(butterfly: Page) -> None:
    butterfly.click("Estimates")
    values = [number(row[1]) for row in butterfly.rows("Edges")]
    assert values != sorted(values)
    for descending in [False, True]:
        butterfly.click("Partial correlation")
        shown = [number(row[1]) for row in butterfly.rows("Edges")]
        assert shown == sorted(values, reverse=descending)
    butterfly.click("Network")
    butterfly.pick("algebra – analysis")
    butterfly.click("Drop edge")
    butterfly.click("Estimates")
    shown = [number(row[1]) for row in butterfly.rows("Edges")]
    assert len(shown) == 5 and shown == sorted(shown, reverse=True)


def test_a_ranked_model_can_be_drawn(butterfly: Page) -> None:
    butterfly.click("Ranking")
    butterfly.choose("space", "graphs")
    butterfly.click("Rank the models")
    best, *others = butterfly.rows("Ranking")
    assert len(others) == 19 and all(number(best[4]) <= number(row[4]) for row in others)
    assert butterfly.text("#view-ranking .row p.note").startswith("1,024 models")
    butterfly.click("Draw")
    butterfly.await_facts("#fit", Parameters=best[2], BIC=f"{number(best[5]):,.1f}")


def test_stability_is_the_bootstraps_and_the_list_of_jobs_has_only_the_users(
        butterfly: Page, smed: Daemon) -> None:
    page = butterfly
    page.click("Stability")
    page.click("Run the bootstrap")
    shown = {row[0]: row[2].strip() for row in page.rows("Stability")}
    page.click("Jobs")
    bootstrap, search = page.rows("Jobs")[:2]
    assert bootstrap[1:3] == ["bootstrap", "succeeded"] and search[1] == "search"
    edges = smed.request("GET", f"/v1/jobs/{bootstrap[0]}/result").json()["edges"]
    assert shown == {f"{e['from']} – {e['to']}": f"{e['frequency']:.1%}" for e in edges}
    page.click("Delete")
    page.until(lambda: page.rows("Jobs")[0][0] == search[0])
    page.click("Open")
    page.await_facts("#fit", Edges="6")


def test_a_job_with_no_view_of_its_own_is_shown_as_it_is(page: Page, smed: Daemon) -> None:
    job = smed.run("checks", {"model": {"variables": ["a", "b"]}})
    page.click("Jobs")
    page.click("Open")
    assert json.loads(page.text("#view-jobs pre")) == job["result"]


def test_a_familys_fit_is_a_table_and_is_not_taken_for_a_gaussian_one(page: Page,
                                                                      smed: Daemon) -> None:
    dataset = smed.upload((EXAMPLES / "mathmarks.csv").read_text())
    model = {"family": "truncated_gaussian", "edges": [["vectors", "algebra"]]}
    fit = smed.run("fits", {"dataset": dataset, "model": model})["result"]
    page.click("Jobs")
    page.click("Open")
    assert [row[0] for row in page.rows("Parameters")] == [u["name"] for u in fit["parameters"]]


def test_the_reference_has_every_operation_and_opens_to_its_fields(page: Page) -> None:
    document = json.loads((ROOT / "api/openapi.json").read_text())
    page.click("Reference")
    page.one(".operations")
    assert sorted(page.texts(".operations > details > summary code")) == sorted(
        path for path, item in document["paths"].items() for key in item if key != "parameters")
    for depth in [".operations > details", ".operations > details > div > details"]:
        page.script("document.querySelectorAll(arguments[0]).forEach((d) => d.open = true)", depth)
        page.until(lambda: not page.all(f"{depth}:not(:has(> div))"))
    fields = set(document["components"]["schemas"]["SearchRequest"]["properties"])
    assert fields <= set(page.texts(".fields dt"))


def test_no_view_overflows_a_phone(butterfly: Page) -> None:
    page = butterfly
    page.resize(360, 740)
    for view, content in zip(VIEWS, ["rect", ".vertex", "table", "form", "form", "table", "h2"]):
        page.click(view)
        page.one(f"#view-{view.lower()} {content}")
        root = "document.documentElement"
        assert page.script(f"return {root}.scrollWidth - {root}.clientWidth") == 0, view
    page.click("Network")
    page.until(lambda: all(0 < vertex.rect["x"] < 320 for vertex in page.all(".vertex")))


def test_the_theme_follows_the_system_until_it_is_chosen_and_a_saved_figure_is_light(
        butterfly: Page) -> None:
    page = butterfly

    def is_dark() -> bool:
        colours = page.script("""return [getComputedStyle(document.body).backgroundColor,
            getComputedStyle(document.querySelector("#figure rect")).fill]""")
        [dark] = {int(colour[4:].partition(",")[0]) < 128 for colour in colours}
        return dark

    assert not is_dark()
    page.prefer("dark")
    page.until(is_dark)
    assert 'fill="#ffffff"' in page.saved("Save as SVG", "network.svg").read_text()[:400]
    page.click("Light")
    assert not is_dark()
