"""Renews the manual's pictures, by following its tutorials in Chromium: `make pictures`."""

import tempfile

from PIL import Image

from tests.browser.driver import Visitor, chromium, serving
from tests.browser.look import shoot
from tests.paths import ROOT

DOCS = ROOT / "docs"
# For the README: a picture's name, and the page that it shows.
PAGES = {"saidi": "/saidi", "reinforcement": "/reinforcement", "ftth-town": "/ftth-town"}
# For the tutorials: the kind of data, its folder, the study's title, and what is then set.
TUTORIALS = {
    "outages": ("grid", "my-grid", "Outage minutes", "&budget_eur=50000"),
    "electrification": ("homes", "my-area", "Reinforcement", ""),
    "fibre": ("streets", "my-town", "Fibre for a town", ""),
}


def follow(visitor, kind, folder, title, settings):
    visitor.open(f"/data?kind={kind}").upload(*(DOCS / "tutorials" / folder).iterdir())
    visitor.click(f"Use in {title}").verdict.wait_for()
    return visitor.settle().open(visitor.page.url + settings)


def save(visitor, name):
    path = DOCS / "pictures" / f"{name}.png"
    shoot(visitor, path)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        serving(env={"NETCASE_HOME": home, "NETCASE_PREPARE": "0"}) as base,
        chromium() as browser,
    ):
        visitor = Visitor(browser, base)
        for name, address in PAGES.items():
            save(visitor.open(address), name)
        for name, steps in TUTORIALS.items():
            save(follow(visitor, *steps), name)
