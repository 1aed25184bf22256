"""Make the README's picture from a run: ``python docs/make_picture.py DIR docs/ghcn.png``.

It needs the ``test`` extra, and Chromium on the PATH.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import berkeley_avg as ba
from berkeley_avg.output.figures.atlas import Atlas
from berkeley_avg.output.figures.time_series import History
from berkeley_avg.output.page import Figure, Section, write_page
from berkeley_avg.output.report import headline

WIDTH = 1120
PIXELS_PER_POINT = 1.5
TREND_START = 1960  # from when Antarctica has stations
STYLE = """
body { padding: 0; }
section { padding: 6px 20px 0; gap: 0 24px; grid-template-columns: 11fr 12fr; }
figure { margin: 6px 0 12px; }
h2, h3::before, footer, .save { display: none; }
"""


def main(folder: Path, picture: Path) -> None:
    result = ba.load(folder)
    history = History(result)
    trend = Atlas(result).trend(TREND_START, history.annual.index[-1])
    figures = [
        Figure(history.chart("annual", height=335), headline.title(result), half=True),
        Figure(trend, f"Warming since {TREND_START}", half=True),
    ]
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        path = Path(scratch) / "picture.html"
        write_page(path, "", "", [Section("", figures)])
        path.write_text(path.read_text("utf-8").replace("</style>", f"{STYLE}</style>", 1), "utf-8")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        size = {"width": WIDTH, "height": 800}
        page = browser.new_page(viewport=size, device_scale_factor=PIXELS_PER_POINT)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-state=drawn]")
        page.locator("section").screenshot(path=picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture", type=Path)
    main(**vars(parser.parse_args()))
