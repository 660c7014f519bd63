"""A real server and a real Chromium, for tests, benchmarks and screenshots."""

import io
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.paths import ROOT

# Generous, since a first run compiles kernels. No test asserts on time.
PATIENCE_MS = 240_000
_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",  # without a graphics card, it triples the cost of drawing
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=PATIENCE_MS / 4)


def chromium_path():
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next((path for name in names if name and (path := shutil.which(name))), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def listening(command, port, env=None, cwd=ROOT):
    """A process that serves on a loopback port. Yields the path of its log."""
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=cwd, env=os.environ | (env or {}), stdout=log, stderr=log
        )
        try:
            for _ in range(2400):
                assert process.poll() is None, Path(log.name).read_text()
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            yield Path(log.name)
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            # pytest shows this beside a failure.
            sys.stderr.write(Path(log.name).read_text())


@contextmanager
def serving(*arguments, port=None, command=(sys.executable, "-m", "netcase"), **where):
    port = port or free_port()
    with listening(
        [*command, "serve", "--no-browser", f"--port={port}", *arguments], port, **where
    ):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_FLAGS)
        yield browser
        browser.close()


def _ends_script(message):
    return ForwardMsg.FromString(message).WhichOneof("type") == "script_finished"


class Visitor:
    """One person, in a browser context of their own, who can reach only this machine."""

    def __init__(self, browser, base, width=1440, height=900, dark=False):
        self.base, self.refused = base, []
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light"
        )
        self.context.set_default_timeout(PATIENCE_MS / 4)
        self.context.route(
            lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), self._refuse
        )
        self.page = self.context.new_page()

    def _refuse(self, route):
        self.refused.append(route.request.url)
        route.abort()

    def open(self, address, wait=True):
        self.page.goto(address if "://" in address else self.base + address)
        self.page.locator("h1").first.wait_for(timeout=PATIENCE_MS)
        return self.settle() if wait else self

    @contextmanager
    def slow_line(self):
        """Holds back the script of every kind of widget, as a slow connection would."""
        held = []
        kinds = "Slider|Selectbox|NumberInput|Multiselect|Checkbox|TextInput|TextArea|Radio"
        scripts = re.compile(rf"/static/js/({kinds})\.")
        self.page.route(scripts, lambda route: held.append(route))
        yield
        assert held, "no widget's script was asked for"
        for route in held:
            route.continue_()
        self.page.unroute(scripts)
        self.settle()

    def able_to_hold_answers(self):
        """Call it before `open`. Gives a context in which nothing from the server arrives.

        The context gives a function, which waits until the server has ended one more script.
        """
        held, lines = [], []
        self._is_holding = False

        def connect(line):
            lines.append(line)
            line.connect_to_server().on_message(
                lambda message: held.append(message) if self._is_holding else line.send(message)
            )

        @contextmanager
        def holding():
            waits = count(1)

            def wait_for_answer():
                wanted = next(waits)
                for _ in range(PATIENCE_MS // 400):
                    if sum(map(_ends_script, held)) >= wanted:
                        return
                    self.page.wait_for_timeout(100)
                raise AssertionError("the server did not answer")

            self._is_holding = True
            yield wait_for_answer
            while held:
                lines[-1].send(held.pop(0))
            self._is_holding = False
            self.settle()

        self.page.route_web_socket(re.compile("/stream"), connect)
        return holding

    def settle(self):
        """Wait until the script has ended and no run is in progress."""
        self.page.wait_for_timeout(300)
        self.page.wait_for_function(
            """() => {
                const idle = document.querySelector('[data-test-script-state=notRunning]')
                    && !document.querySelector(
                        '[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]');
                window.idlePolls = idle ? (window.idlePolls || 0) + 1 : 0;
                return window.idlePolls > 3 && !(window.idlePolls = 0);
            }""",
            polling=100,
            timeout=PATIENCE_MS,
        )
        return self

    @property
    def verdict(self):
        return self.page.locator(".nc-verdict").first

    def figures(self):
        self.page.get_by_test_id("stMetricValue").first.wait_for()
        return [self.verdict.inner_text(), *self.page.get_by_test_id("stMetric").all_inner_texts()]

    def problems(self):
        return "\n".join(self.page.locator(".nc-problems").all_inner_texts())

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name).locator("visible=true").first.click()
        return self.settle()

    def slide(self, label, key):
        """Move a slider with a key such as Home, End or ArrowRight."""
        self.page.get_by_role("slider", name=label).first.press(key)
        return self.settle()

    def click_curve(self, place):
        """Click a point of the first screen's cost curve, without waiting for the answer."""
        line = self.page.locator(".st-key-first-screen .scatterlayer .trace").nth(1)
        box = line.locator(".point").nth(place).bounding_box()
        self.page.mouse.move(box["x"] + 3, box["y"] + 3)
        expect(self.page.locator(".hovertext").first).to_be_visible()
        self.page.mouse.click(box["x"] + 3, box["y"] + 3)

    def type(self, label, text):
        field = self.page.get_by_label(label).and_(self.page.locator("input")).first
        field.fill(str(text))
        field.press("Enter")
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        # A scroll closes the list, so it must be over, and reported, before the click.
        box.scroll_into_view_if_needed()
        box.evaluate("() => new Promise(done => requestAnimationFrame(done))")
        box.click()
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def upload(self, *paths):
        with self.page.expect_file_chooser() as opened:
            self.page.get_by_test_id("stFileUploaderDropzone").locator("button").last.click()
        opened.value.set_files(paths)
        self.page.wait_for_timeout(700)
        return self.settle()

    def download(self, label, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).locator("visible=true").last.click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path

    def save(self, name=""):
        """Saves the scenario. The sidebar's button for sets starts with the same word."""
        self.click(re.compile(r"\bSave\b(?! these)"))
        if name:
            self.page.get_by_label("Name of the scenario").fill(name)
        return self.click("Save scenario")

    def shared_link(self):
        self.click(re.compile(r"\bShare\b"))
        link = self.page.get_by_test_id("stPopoverBody").locator("code").inner_text()
        self.page.keyboard.press("Escape")
        return link.strip()

    def wait_until_drawn(self, test_id="stDeckGlJsonChart"):
        """The colourful pixels of a map or chart, once it has some."""
        element = self.page.get_by_test_id(test_id).first
        for _ in range(60):
            pixels = np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)
            if (colourful := np.ptp(pixels, axis=2) > 45).sum() > 60:
                return colourful
            self.page.wait_for_timeout(500)
        raise AssertionError(f"nothing was drawn in {test_id}")

    def close(self):
        self.context.close()
