"""Headless Chromium, and the console as its user sees it: by labels and text."""

import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator

from selenium import webdriver
from selenium.common.exceptions import (ElementClickInterceptedException,
                                        StaleElementReferenceException)
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE_SECONDS = 120
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-dev-shm-usage", "--no-proxy-server",
]
SHOWN = "return [...document.querySelectorAll(arguments[0])].filter((e) => e.checkVisibility())"


def program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise RuntimeError(f"{name} is not on the PATH. `.ci/install browser` installs it.")
    return path


@contextmanager
def chromium(profile: Path) -> Iterator[Any]:
    options: Any = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in [*FLAGS, *sandbox, f"--user-data-dir={profile}"]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    driver = webdriver.Chrome(service=Service(program("chromedriver")), options=options)
    try:
        yield driver
    finally:
        driver.quit()


class Page:
    """Files that it saves go to `folder`."""

    def __init__(self, driver: Any, folder: Path) -> None:
        self.driver, self.folder = driver, folder
        self.devtools("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        # One that appeared late would move the figure under the pointer.
        self.devtools("Emulation.setScrollbarsHidden", hidden=True)
        self.resize(1360, 860)
        self.prefer("light")

    def devtools(self, command: str, **parameters: Any) -> Any:
        return self.driver.execute_cdp_cmd(command, parameters)

    def resize(self, width: int, height: int, scale: float = 1) -> None:
        self.devtools("Emulation.setDeviceMetricsOverride", width=width, height=height,
                      deviceScaleFactor=scale, mobile=False)

    def prefer(self, scheme: str) -> None:
        feature = {"name": "prefers-color-scheme", "value": scheme}
        self.devtools("Emulation.setEmulatedMedia", features=[feature])

    def open(self, url: str) -> None:
        self.driver.get("about:blank")
        self.driver.get(url)
        self.one("#tabs [aria-current]")

    def script(self, source: str, *arguments: Any) -> Any:
        return self.driver.execute_script(source, *arguments)

    def until(self, probe: Callable[[], Any]) -> Any:
        """The first true value of probe(), which may find its element redrawn or covered."""
        passing = [ElementClickInterceptedException, StaleElementReferenceException]
        wait: Any = WebDriverWait(self.driver, PATIENCE_SECONDS, 0.03, passing)
        return wait.until(lambda _: probe())

    def all(self, selector: str) -> list[Any]:
        """Those that are shown now."""
        return list(self.script(SHOWN, selector))

    def texts(self, selector: str) -> list[str]:
        return list(self.script(f"{SHOWN}.map((e) => e.textContent)", selector))

    def titles(self, selector: str) -> list[str]:
        """Of vertices or edges."""
        return list(self.script(f"{SHOWN}.map((e) => e.firstChild.textContent)", selector))

    def one(self, selector: str) -> Any:
        return self.until(lambda: self.all(selector))[0]

    def text(self, selector: str) -> str:
        return str(self.until(lambda: self.texts(selector))[0])

    def rows(self, table: str) -> list[list[str]]:
        cells = f"{SHOWN}.map((row) => [...row.cells].map((cell) => cell.textContent))"
        selector = f'table[aria-label^="{table}"] tbody tr'
        return list(self.until(lambda: self.script(cells, selector)))

    def click(self, label: str, within: str = ":is(button:enabled, a, summary)") -> None:
        def attempt() -> None:
            find = f"{SHOWN}.find((e) => e.textContent === arguments[1])"
            found = self.until(lambda: self.script(find, within, label))
            self.script("arguments[0].scrollIntoView({block: 'nearest'})", found)
            found.click()

        self.act(attempt)

    def act(self, action: Callable[[], Any]) -> None:
        """Again, for as long as its element is redrawn or covered."""
        self.until(lambda: [action()])

    def choose(self, name: str, value: str) -> None:
        self.act(lambda: self.one(f"select[name={name}]").find_element(
            "css selector", f"[value={value}]").click())

    def upload(self, path: Path) -> None:
        self.driver.find_element("id", "file").send_keys(str(path))

    def await_fit(self) -> None:
        """Until the model is fitted and its next moves are listed, or can be asked for."""
        self.one("#moves button")

    def saved(self, label: str, pattern: str) -> Path:
        """Clicks a button, and returns the file that it saves."""
        self.click(label)
        files = self.until(lambda: [f for f in self.folder.glob(pattern) if f.stat().st_size])
        return Path(files[0])

    def errors(self) -> list[str]:
        """What the browser has logged since the last call."""
        log = self.driver.get_log("browser")
        return [entry["message"] for entry in log if entry["level"] in ("WARNING", "SEVERE")]

    def take_refusals(self) -> set[int]:
        """The browser logs each 4xx reply as an error. There must be no other."""
        found = [re.search(r"responded with a status of (\d+)", line) for line in self.errors()]
        assert all(found)
        return {int(match[1]) for match in found if match}

    def upload_text(self, text: str, name: str = "table.csv") -> None:
        (self.folder / name).write_text(text, encoding="utf-8")
        self.upload(self.folder / name)

    def facts(self, within: str) -> dict[str, str]:
        texts = self.until(lambda: self.texts(f"{within} .facts :is(dt, dd)"))
        return dict(zip(texts[::2], texts[1::2]))

    def await_facts(self, within: str, **expected: str) -> None:
        self.until(lambda: expected.items() <= self.facts(within).items())

    def item(self, title: str) -> Any:
        """The vertex or edge whose title is this, up to its figures."""
        find = f"{SHOWN}.find((e) => e.firstChild.textContent.split(/[:,] /)[0] === arguments[1])"
        return self.until(lambda: self.script(find, ".vertex, .edge", title))

    def gesture(self) -> Any:
        chain: Any = ActionChains
        return chain(self.driver, duration=0)

    def pick(self, *titles: str) -> None:
        for title in titles:
            self.act(lambda: self.gesture().click(self.item(title)).perform())

    def press(self, *keys: str) -> None:
        self.gesture().send_keys(*keys).perform()

    def current_job(self) -> str:
        """The path of the fit that is drawn, from the address bar."""
        return f"/v1/jobs/{self.driver.current_url.rpartition('/')[2]}"

    def run_curl(self, label: str, **environment: str) -> Any:
        """Pastes the newest command with this label into a shell, and returns its JSON."""
        find = """return [...document.querySelectorAll("#requests li")]
            .find((item) => item.firstChild.textContent === arguments[0]).children[1].textContent"""
        return json.loads(subprocess.run(
            ["sh"], input=self.script(find, label).encode(), cwd=self.folder, check=True,
            stdout=subprocess.PIPE, env=os.environ | environment | {"no_proxy": "*"}).stdout)
