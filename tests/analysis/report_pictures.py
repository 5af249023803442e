"""Makes the pictures of docs/report.md: ``python -m tests.analysis.report_pictures titanic.csv``."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from deltagraph import analysis
from tests.analysis.chromium import QUIET, opened
from tests.support import ROOT


def save(page, name, last_part):
    """The window down to the end of some part of the page, in 256 colours."""
    box = page.locator(last_part).bounding_box()
    shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1200, "height": box["y"] + box["height"] + 12})
    Image.open(io.BytesIO(shot)).quantize().save(ROOT / "docs/images" / name, optimize=True)


def main(data):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = analysis.report(data, Path(folder) / "report.html", title="Titanic passengers")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        with opened(browser, path, viewport={"width": 1200, "height": 1400}, device_scale_factor=1.5) as page:
            page.add_style_tag(content="body { font-family: Inter; }")
            save(page, "report.png", "#segments")
            page.click("#class-of-notable-1")
            page.fill("#delta", "15")
            page.press("#delta", "Enter")
            page.evaluate("document.activeElement.blur()")
            save(page, "report-class.png", "#detail")


if __name__ == "__main__":
    main(sys.argv[1])
