"""Redraws the console's figures: python3 -m tests.browser.screenshots FOLDER"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.browser.page import Page, chromium
from tests.daemon import ROOT, Daemon

WRITE_DATA = """
data(bfi, package = "psych")
write.csv(na.omit(bfi[1:25]), "bfi.csv", row.names = FALSE)
data(stockdata, package = "huge")
# The prices are not adjusted for splits, so the returns are clipped.
clip <- function(x) pmin(pmax(x, -4 * mad(x)), 4 * mad(x))
returns <- apply(diff(log(stockdata$data)), 2, clip)
colnames(returns) <- stockdata$info[, 1]
write.csv(returns, "stockdata.csv", row.names = FALSE)
"""


def show_search(page: Page, daemon: Daemon, data: Path) -> None:
    page.open(daemon.url)
    page.upload(data)
    page.click("Find a network")
    page.await_fit()


def show_figure_3(page: Page, daemon: Daemon, data: Path) -> None:
    dataset = daemon.upload(data.read_text(), f"?name={data.stem}")
    model = json.loads(data.with_name("mathmarks-model.json").read_text())
    job = daemon.run("fits", {"dataset": dataset, "model": model, "estimator": "mle"})
    page.open(f"{daemon.url}/#network/{dataset}/{job['id']}")
    page.await_fit()


def save(picture: bytes, path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    path.write_bytes(subprocess.run(["pngquant", "--nofs", "--speed=1", "64", "-"], check=True,
                                    input=picture, stdout=subprocess.PIPE).stdout)


def main(figures: Path, scratch: Path) -> None:
    subprocess.run(["Rscript", "-e", WRITE_DATA], cwd=scratch, check=True)
    with Daemon(scratch) as daemon, chromium(scratch / "profile") as driver:
        page = Page(driver, scratch)
        for data, show, part, window in [
            (ROOT / "api/examples/mathmarks.csv", show_figure_3, "body", (1360, 830, 1.25)),
            (scratch / "bfi.csv", show_search, "#figure", (1280, 880, 1.5)),
            (scratch / "stockdata.csv", show_search, "#figure", (1600, 1130, 1.25)),
        ]:
            page.resize(*window)
            show(page, daemon, data)
            if part == "#figure":
                page.script("document.querySelector('.stage').style.cssText = arguments[0]",
                            "border-color: white; border-radius: 0")
            page.devtools("Input.dispatchMouseEvent", type="mouseMoved", x=0, y=0)
            save(page.one(part).screenshot_as_png, figures / f"console-{data.stem}.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
