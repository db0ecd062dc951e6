"""Pages in headless Chromium, driven by the DevTools protocol over a pipe."""

import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs Chromium")


class Page:
    def __init__(self, browser):
        self.browser, self.session = browser, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Page.enable")

    def call(self, method, until=lambda message: "id" in message, **params):
        message = {"id": 1, "method": method, "params": params} | self.session
        os.write(self.browser.stdin.fileno(), json.dumps(message).encode() + b"\0")
        while True:
            text = b"".join(iter(lambda: self.browser.stdout.read(1) or b"\0", b"\0"))
            if until(answer := json.loads(text)):
                return answer.get("result")

    def open(self, url):
        self.call("Page.navigate", lambda m: m.get("method") == "Page.loadEventFired", url=url)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def value(self, script):
        options = {"expression": script, "awaitPromise": True, "returnByValue": True}
        answer = self.call("Runtime.evaluate", **options)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_for(self, condition):
        pause = "await new Promise((go) => setTimeout(go, 20))"
        self.value(f"(async () => {{ while (!({condition})) {pause}; }})()")


@contextmanager
def chromium(url, profile, width=940, height=700):
    options = ["--headless", "--disable-gpu", "--remote-debugging-pipe", "--no-first-run"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # As root it does not start otherwise.
    options += ["--disable-quic", "--disable-component-update", "--disable-sync"]
    options += ["--disable-background-networking", f"--user-data-dir={profile}", "about:blank"]
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "-"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*shell, CHROMIUM, *options], **pipes) as browser:
        watchdog = threading.Timer(120, browser.kill)
        watchdog.start()
        try:
            page = Page(browser)
            page.resize(width, height)
            page.open(url)
            yield page
        finally:
            browser.stdin.close()
            browser.wait()
            watchdog.cancel()
