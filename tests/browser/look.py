"""Screenshots of pages, to look at: python -m tests.browser.look /saidi --tabs --out shots"""

import argparse
import re
from pathlib import Path

from tests.browser.driver import Visitor, chromium, serving


def shoot(visitor, path):
    if visitor.page.get_by_test_id("stDeckGlJsonChart").count():
        visitor.wait_until_drawn()
    visitor.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    visitor.page.wait_for_timeout(700)
    visitor.page.screenshot(path=path)


def shoot_tabs(visitor, stem, wanted):
    visitor.page.set_viewport_size({**visitor.page.viewport_size, "height": 2200})
    for index, title in enumerate(visitor.page.get_by_role("tab").all_inner_texts()):
        if not wanted or any(part.lower() in title.lower() for part in wanted):
            visitor.click(title, "tab").page.wait_for_timeout(1200)
            visitor.page.get_by_test_id("stTabs").first.screenshot(path=f"{stem}-tab{index}.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("addresses", nargs="+")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--tabs", nargs="*", help="also every tab, or those with these words")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--narrow", action="store_true")
    parser.add_argument("--height", type=int, default=900)
    asked = parser.parse_args()
    with serving(env={"NETCASE_PREPARE": "0"}) as base, chromium() as browser:
        for address in asked.addresses:
            visitor = Visitor(
                browser, base, 480 if asked.narrow else 1440, asked.height, asked.dark
            )
            name = re.sub(r"\W+", "-", address).strip("-")[:70] or "home"
            stem = asked.out / f"{name}{'-dark' * asked.dark}{'-narrow' * asked.narrow}"
            shoot(visitor.open(address), f"{stem}.png")
            if asked.tabs is not None:
                shoot_tabs(visitor, stem, asked.tabs)
            visitor.close()
