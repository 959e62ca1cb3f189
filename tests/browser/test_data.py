"""Getting data in: files, their faults, keys, and names that look like code."""

import gzip
from pathlib import Path
from xml.etree import ElementTree

from selenium.webdriver.common.keys import Keys

from tests.browser.page import Page
from tests.daemon import ROOT, Daemon

MARKS = (ROOT / "api/examples/mathmarks.csv").read_text()
MARKUP = "<img src=x onerror=alert(1)>"
NAMES = [MARKUP, "'; touch pwned; '", "$(touch pwned)`id`", "__proto__", "</text>&amp;"]
KEY, READ_KEY = "w" * 32, "r" * 32


def marks_named(names: list[str]) -> str:
    return ",".join(names) + MARKS[MARKS.index("\n"):]


def test_a_dropped_file_is_read_and_its_correlations_are_drawn(page: Page) -> None:
    page.script("""
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([arguments[0]], "marks.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    """, MARKS)
    page.await_facts("#summary", Rows="88", Variables="5")
    assert page.text("#summary h1") == "marks"
    assert page.rows("Variables")[0] == ["mechanics", "38.95", "17.49"]
    assert page.texts("#heat-map text")[:5] == ["1.00", "0.55", "0.55", "0.41", "0.39"]


def test_a_bad_file_gets_the_cause_and_the_column(page: Page) -> None:
    page.upload_text(MARKS.replace("63,78", "63,seventy", 1))
    error = page.text("#notices .error")
    assert error.startswith("table.csv was not read. Line 3") and "seventy" in error
    assert page.texts("#notices .chips li") == ["vectors"]
    assert page.take_refusals() == {422}


def test_an_ambiguous_file_is_read_again_with_the_option_that_the_error_names(page: Page) -> None:
    page.upload_text(marks_named(["2001", "2002", "2003", "2004", "total"]))
    assert page.one("#options .named").get_attribute("name") == "header"
    page.choose("header", "true")
    page.click("Read the file again")
    page.await_facts("#summary", Rows="88", Variables="5")
    assert page.texts("#notices .error") == [] and page.take_refusals() == {422}


def test_what_was_detected_and_left_out_is_shown_and_options_change_it(page: Page) -> None:
    page.upload_text("who;a;b;c\nAnn;1,5;2;4\nBo;NA;3;1\nCy;2,5;1;1\nDi;0,5;7;2\nEd;3;2;9\n")
    page.await_facts("#summary", Rows="4", Variables="3", Delimiter='";"')
    assert {"who", "a"} <= set(page.texts("#summary .warning .chips li"))
    page.click("Reading options")
    page.one("[name=exclude]").send_keys("a\nwho")
    page.click("Read the file again")
    page.await_facts("#summary", Rows="5", Variables="2")


def test_a_warning_gives_way_to_the_reasons_of_an_automatic_recipe(page: Page) -> None:
    page.upload_text(MARKS.replace("63,78", "63,-99", 1).replace("75,73", "75,", 1))
    page.await_facts("#summary", Rows="87")
    assert any("na=" in text for text in page.texts("#summary .warning p"))
    page.click("Reading options")
    page.choose("prepare", "auto")
    page.one("[name=na]").send_keys("-99")
    page.click("Read the file again")
    page.await_facts("#summary", Rows="88", Missing="em")
    assert page.texts("#summary .note")[0].startswith("2 of 88 rows have a missing value")
    assert page.texts("#summary .warning") == []


def test_the_options_of_one_file_do_not_change_the_next(page: Page) -> None:
    page.click("Reading options")
    page.one("[name=exclude]").send_keys("algebra")
    page.upload_text(MARKS)
    page.await_facts("#summary", Variables="4")
    (page.folder / "next.csv.gz").write_bytes(gzip.compress(MARKS.encode()))
    page.upload(page.folder / "next.csv.gz")
    page.until(lambda: page.text("#summary h1").startswith("next"))
    assert page.facts("#summary")["Variables"] == "5"


def test_the_curl_line_of_the_example_works_in_any_folder(page: Page) -> None:
    page.click("Load the mathmarks example")
    page.await_facts("#summary", Rows="88")
    assert page.run_curl("Upload the data")["n"] == 88


def test_a_variable_at_fault_is_marked_and_can_be_left_out(page: Page) -> None:
    header, *rows = MARKS.splitlines()
    page.upload_text("\n".join([f"{header},year", *(f"{row},1979" for row in rows)]))
    page.click("Find a network")
    assert page.text("label.blamed") == "year" == page.text("#notices .chips li")
    page.act(lambda: page.one("label.blamed input").click())
    page.click("Find a network")
    page.await_fit()
    assert len(page.all(".vertex")) == 5 and page.texts("#notices .error") == []


def test_names_stay_text_in_every_view(page: Page) -> None:
    page.upload_text(marks_named(NAMES), f"{MARKUP}.csv")
    assert [row[0] for row in page.rows("Variables")] == NAMES
    assert page.text("#summary h1") == MARKUP
    page.click("Find a network")
    page.await_fit()
    assert page.titles(".vertex") == page.texts("#figure [paint-order]") == NAMES
    page.click("Estimates")
    assert [row[0] for row in page.rows("Vertices")] == NAMES
    page.click("Stability")
    page.click("Run the bootstrap")
    assert any(MARKUP in row[0] for row in page.rows("Stability"))
    assert page.script("return document.querySelectorAll('main img, [onerror]').length") == 0


def test_names_stay_text_in_a_saved_figure_and_in_the_curl_lines(page: Page) -> None:
    page.upload_text(marks_named(NAMES), "it's $(touch pwned).csv")
    page.click("Find a network")
    page.await_fit()
    page.pick(NAMES[1], NAMES[3])
    page.click("Add edge")
    page.await_facts("#fit", Edges="7")
    figure = ElementTree.parse(page.saved("Save as SVG", "network.svg")).getroot()
    assert {element.tag.partition("}")[2] for element in figure.iter()} == {
        "svg", "g", "rect", "circle", "line", "text", "title"}
    assert set(NAMES) <= {element.text for element in figure.findall(".//{*}text")}
    assert page.run_curl("Upload the data")["variables"] == NAMES
    fit = page.run_curl("Fit the model")["result"]
    assert [vertex["name"] for vertex in fit["vertices"]] == NAMES and len(fit["edges"]) == 7
    assert not (page.folder / "pwned").exists()


def test_the_policy_stops_markup_even_if_a_script_tried(page: Page) -> None:
    attempt = "try { document.body.innerHTML = arguments[0] } catch (error) { return error.name }"
    assert page.script(attempt, MARKUP) == "TypeError"
    assert "TrustedHTML" in page.errors()[0]


def give_key(page: Page, key: str) -> None:
    page.one("#key-input").send_keys(key, Keys.ENTER)


def test_a_key_is_asked_for_used_and_never_shown(page: Page, tmp_path: Path) -> None:
    (tmp_path / "keys").write_text(f"owner {KEY}\nowner {READ_KEY} read\n")
    with Daemon(tmp_path, ["--keys-file", str(tmp_path / "keys")]) as daemon:
        page.open(daemon.url)
        give_key(page, "wrong")
        assert page.text("#key-refused") == "That key was refused."
        give_key(page, READ_KEY)
        page.click("Load the mathmarks example")
        assert page.text("#notices .error").startswith("Forbidden")
        page.click("Forget the key")
        give_key(page, KEY)
        page.click("Load the mathmarks example")
        page.click("Find a network")
        page.await_fit()
        assert page.saved("CSV", "job_*.csv").read_text().startswith("from,to,")
        assert KEY not in page.driver.page_source + page.driver.current_url
        assert page.run_curl("Find a network", SMED_KEY=KEY)["status"] == "succeeded"
        assert page.take_refusals() == {401, 403}
