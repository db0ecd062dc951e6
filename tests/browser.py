"""Pages in headless Chromium."""

import json
import os
import shutil
import subprocess
import threading

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs Chromium")


def in_chromium(url, script, profile):
    """The value of a script in the page, by the DevTools protocol over a pipe."""
    options = ["--headless", "--disable-gpu", "--remote-debugging-pipe", "--no-first-run"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # As root it does not start otherwise.
    options += ["--disable-quic", "--disable-component-update", "--disable-sync"]
    options += ["--disable-background-networking", f"--user-data-dir={profile}", "about:blank"]
    command = [
        "sh",
        "-c",
        'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1',
        "-",
        CHROMIUM,
        *options,
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as browser:
        watchdog = threading.Timer(120, browser.kill)
        watchdog.start()

        def call(method, session=None, until=lambda message: "id" in message, **params):
            message = {"id": 1, "method": method, "params": params} | (session or {})
            os.write(browser.stdin.fileno(), json.dumps(message).encode() + b"\0")
            while True:
                text = b"".join(iter(lambda: browser.stdout.read(1) or b"\0", b"\0"))
                if until(answer := json.loads(text)):
                    return answer.get("result")

        try:
            target = call("Target.createTarget", url="about:blank")
            page = call("Target.attachToTarget", **target, flatten=True)
            call("Page.enable", page)
            call("Page.navigate", page, lambda m: m.get("method") == "Page.loadEventFired", url=url)
            options = {"expression": script, "awaitPromise": True, "returnByValue": True}
            found = call("Runtime.evaluate", page, **options)["result"]["value"]
            call("Browser.close")
            return found
        finally:
            browser.stdin.close()
            browser.wait()
            watchdog.cancel()
