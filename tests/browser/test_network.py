"""Finding a network, looking at it and editing it."""

import json
from itertools import combinations
from typing import Any

import pytest
from selenium.webdriver.common.keys import Keys

from tests.browser.page import Page
from tests.daemon import ROOT, Daemon

BUTTERFLY = {"mechanics – vectors", "mechanics – algebra", "vectors – algebra",
             "algebra – analysis", "algebra – statistics", "analysis – statistics"}
FIGURE_3 = json.loads((ROOT / "api/examples/mathmarks-model.json").read_text())


def drawn_edges(page: Page) -> set[str]:
    return {title.partition(":")[0] for title in page.titles(".edge")}


def stroke(page: Page, edge: str, attribute: str) -> Any:
    return page.script("return arguments[0].lastChild.getAttribute(arguments[1])",
                       page.item(edge), attribute)


def centre(page: Page, vertex: str) -> complex:
    x, y = page.script("const { e, f } = arguments[0].getScreenCTM(); return [e, f]",
                       page.item(vertex))
    return complex(x, y)


def edit(page: Page, titles: list[str], action: str, parameters: int) -> None:
    page.pick(*titles)
    page.click(action)
    page.await_facts("#fit", Parameters=str(parameters))
    page.await_fit()


def open_lattice(page: Page, smed: Daemon, side: int, n: int) -> str:
    job = smed.run("simulations", {"lattice": {"side": side}, "n": n, "seed": 1})
    page.open(f"{smed.url}/#network/{job['result']['dataset']}")
    return str(job["result"]["dataset"])


def test_two_clicks_draw_the_network_and_nothing_comes_from_elsewhere(butterfly: Page,
                                                                      smed: Daemon) -> None:
    assert drawn_edges(butterfly) == BUTTERFLY
    fetched = butterfly.script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert len(fetched) > 20 and all(url.startswith(f"{smed.url}/") for url in fetched)


def test_width_gives_the_size_of_a_partial_correlation_and_dashes_its_sign(page: Page) -> None:
    covariance = [[1, 0.6, -0.2], [0.6, 1, -0.12], [-0.2, -0.12, 1]]
    page.upload_text(json.dumps({"variables": list("abc"), "covariance": covariance, "n": 999}))
    page.click("Find a network")
    page.await_fit()
    assert sorted(page.titles(".edge")) == ["a – b: 0.592", "a – c: −0.161"]
    strong, weak = [float(stroke(page, edge, "stroke-width")) for edge in ("a – b", "a – c")]
    assert strong > 3 * weak
    assert stroke(page, "a – c", "stroke-dasharray")
    assert not stroke(page, "a – b", "stroke-dasharray")
    assert stroke(page, "a – b", "stroke") != stroke(page, "a – c", "stroke")


def test_the_values_of_edges_that_cross_do_not_hide_each_other(page: Page, smed: Daemon) -> None:
    square = {"mechanics": 0, "vectors": 200, "algebra": 200 + 200j, "analysis": 200j}
    dataset = smed.upload((ROOT / "api/examples/mathmarks.csv").read_text())
    model = {"variables": list(square), "edges": list(combinations(square, 2))}
    job = smed.run("fits", {"dataset": dataset, "model": model})
    page.open(f"{smed.url}/#network/{dataset}/{job['id']}")
    page.await_fit()
    for name, offset in square.items():
        goal = complex(400, 350) + offset
        step = goal - centre(page, name)
        page.gesture().drag_and_drop_by_offset(page.item(name), step.real, step.imag).perform()
        page.until(lambda: abs(centre(page, name) - goal) < 2)
    boxes = [value.rect for value in page.all("#figure rect[rx]")]
    assert len(boxes) == 6
    assert all(abs(a["x"] - b["x"]) > a["width"] or abs(a["y"] - b["y"]) > a["height"]
               for a, b in combinations(boxes, 2))


def test_clicks_build_the_papers_model_and_its_classes_look_apart(butterfly: Page) -> None:
    page = butterfly
    classes = [sorted(BUTTERFLY & {" – ".join(pair[::way]) for pair in members for way in (1, -1)})
               for members in FIGURE_3["edge_classes"]]
    for joins, members in enumerate(FIGURE_3["vertex_classes"][:2] + classes, 1):
        edit(page, members, "Join", 11 - joins)
    assert page.facts("#fit")["BIC"] == "2,597.1"  # as gRc has it
    assert page.texts(".vertex text") == ["1", "2", "2", "1"]
    for attribute in ["stroke", "stroke-dasharray"]:
        assert len({stroke(page, members[0], attribute) for members in classes}) == 3
    assert all(stroke(page, a, "stroke") == stroke(page, b, "stroke") for a, b in classes)
    edit(page, ["vectors"], "Split", 7)
    edit(page, classes[0][:1], "Split", 8)
    assert drawn_edges(page) == BUTTERFLY


def test_an_edge_is_added_dropped_and_brought_back(butterfly: Page) -> None:
    edit(butterfly, ["vectors", "analysis"], "Add edge", 12)
    edit(butterfly, ["algebra – statistics"], "Drop edge", 11)
    assert drawn_edges(butterfly) == BUTTERFLY - {"algebra – statistics"} | {"vectors – analysis"}
    edit(butterfly, [], "Undo", 12)
    assert drawn_edges(butterfly) == BUTTERFLY | {"vectors – analysis"}


def test_the_best_move_changes_bic_by_what_it_promised(butterfly: Page, smed: Daemon) -> None:
    page = butterfly
    edit(page, ["algebra – analysis"], "Drop edge", 10)
    before = smed.request("GET", page.current_job()).json()["result"]["bic"]
    move, promised = page.texts("#moves span")[:2]
    assert move == "Add algebra – analysis"
    page.one("#moves button").click()
    page.await_facts("#fit", Parameters="11")
    after = smed.request("GET", page.current_job()).json()["result"]["bic"]
    assert after - before == pytest.approx(float(promised.replace("−", "-")), abs=0.05)


def test_a_model_with_no_estimate_is_drawn_with_its_variables_marked(page: Page) -> None:
    page.upload_text("a,b,twice\n1,5,2\n2,3,4\n4,4,8\n7,1,14\n3,3,6\n")
    page.await_facts("#summary", Rows="5")
    page.click("Network")
    page.click("Start with no edges")
    page.await_fit()
    page.pick("a", "twice")
    page.click("Add edge")
    assert page.until(lambda: page.titles(".vertex.blamed")) == ["a", "twice"]
    edit(page, [], "Undo", 3)
    assert page.all(".vertex.blamed") == [] and page.texts("#notices .error") == []


def test_a_vertex_is_dragged_and_stays_through_an_edit_and_the_figure_zooms(
        butterfly: Page) -> None:
    page = butterfly

    def span() -> complex:
        return centre(page, "vectors") - centre(page, "algebra")

    wanted = span() + complex(30, 40)
    page.gesture().drag_and_drop_by_offset(page.item("vectors"), 30, 40).perform()
    page.until(lambda: abs(span() - wanted) < 1)
    edit(page, ["mechanics", "algebra"], "Drop edge", 10)
    assert abs(span() - wanted) < 5
    page.click("+")
    page.until(lambda: abs(span() - 1.4 * wanted) < 7)
    page.devtools("Input.dispatchMouseEvent", type="mouseWheel", x=400, y=400, deltaX=0, deltaY=400)
    page.until(lambda: abs(span()) < abs(wanted))


def test_it_all_works_by_keyboard(page: Page) -> None:
    def tab_to(text: str) -> None:
        def step() -> bool:
            page.press(Keys.TAB)
            return str(page.script("return document.activeElement.textContent")).startswith(text)

        page.until(step)

    for label in ["Load the mathmarks example", "Find a network"]:
        tab_to(label)
        page.press(Keys.ENTER)
    page.await_fit()
    tab_to("mechanics")
    page.press(Keys.ENTER, Keys.ARROW_RIGHT * 3, Keys.SPACE)
    assert page.text("#picked strong") == "mechanics, analysis"
    tab_to("Add edge")
    page.press(Keys.ENTER)
    page.await_facts("#fit", Edges="7")
    assert "mechanics – analysis" in drawn_edges(page)


def test_each_export_is_the_daemons_file(butterfly: Page, smed: Daemon) -> None:
    for label in ["CSV", "MTX", "GraphML", "DOT", "JSON"]:
        expected = smed.request("GET", f"{butterfly.current_job()}/result?format={label.lower()}")
        assert butterfly.saved(label, f"job_*.{label.lower()}").read_bytes() == expected.body


def test_a_reload_comes_back_to_the_edited_model(butterfly: Page) -> None:
    edit(butterfly, ["mechanics", "statistics"], "Join", 10)
    butterfly.driver.refresh()
    butterfly.await_facts("#fit", Parameters="10")
    assert butterfly.texts(".vertex text") == ["1", "1"] and drawn_edges(butterfly) == BUTTERFLY


def test_a_large_model_gets_a_sparsity_plot_whose_cells_can_be_picked(page: Page,
                                                                      smed: Daemon) -> None:
    open_lattice(page, smed, 23, 200)
    page.choose("method", "tree")
    page.click("Find a network")
    page.await_facts("#fit", Edges="528")
    squares = "return [...document.querySelectorAll('.sparsity path')]" \
              ".map((path) => path.getAttribute('d')).join('').split('M').length - 1"
    assert page.script(squares) == 529 + 2 * 528 and page.all(".vertex") == []
    page.gesture().move_to_element_with_offset(page.one(".sparsity"), 100, -100).click().perform()
    assert len(page.text("#picked strong").split(", ")) == len(page.all(".band")) == 2


def test_the_curl_line_of_a_model_too_long_for_an_argument_works(page: Page, smed: Daemon) -> None:
    names = [f"{'long ' * 40}{v}" for v in range(30)]
    covariance = [[float(a == b) for a in names] for b in names]
    dataset = smed.upload({"variables": names, "covariance": covariance, "n": 99})
    model = {"edges": list(combinations(names, 2))}
    assert len(json.dumps(model)) > 128 * 1024
    job = smed.run("fits", {"dataset": dataset, "model": model})
    page.open(f"{smed.url}/#estimates/{dataset}/{job['id']}")
    page.rows("Estimators")
    assert len(page.run_curl("Fit the MLE")["result"]["edges"]) == 435


def test_a_long_search_shows_its_progress_and_cancel_stops_the_job(page: Page,
                                                                   smed: Daemon) -> None:
    dataset = open_lattice(page, smed, 20, 1000)
    page.choose("method", "symmetry")
    page.click("Find a network")
    page.until(lambda: page.text("#activity span").startswith("Searching: "))
    assert page.all("#activity progress")
    page.click("Cancel")
    page.until(lambda: not page.all("#activity li"))
    [job] = smed.request("GET", f"/v1/jobs?dataset={dataset}").json()["items"]
    job = smed.request("GET", f"/v1/jobs/{job['id']}?wait=60").json()
    assert job["status"] == "cancelled" and page.texts("#notices .error") == []
