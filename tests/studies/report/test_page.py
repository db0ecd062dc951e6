import base64
import json
import re

import pytest
from browser import chromium, needs_chromium

LOOK = """({
  text: document.body.innerText,
  widths: [...document.images].map((image) => [image.naturalWidth, image.width]),
  loaded: performance.getEntriesByType("resource").map((entry) => entry.name),
  cut: [...document.querySelectorAll("html, body *")].filter((each) =>
    each.getBoundingClientRect().right > innerWidth + 1 || each.clientWidth && each.scrollWidth > each.clientWidth + 1
  ).map((each) => each.outerHTML.slice(0, 200)),
})"""  # noqa: E501
UNFOLD = "document.querySelectorAll('details').forEach((each) => (each.open = true))"
A4_TEXT_WIDTH = 680  # In pixels: 210 mm, less two margins of 15 mm.


@pytest.fixture
def verdicts(run):
    return json.loads((run / "summary.json").read_bytes())["verdicts"]


@needs_chromium
def test_the_first_screen_has_the_fit_the_answer_and_the_command(run, tmp_path):
    with chromium((run / "report.html").as_uri(), tmp_path, 940, 800) as page:
        bottoms = page.value("""["img", "#conclusion", "#next"].map((name) =>
          document.querySelector(name).getBoundingClientRect().bottom)""")
        assert page.value("document.querySelector('#next').innerText").startswith("fractune exp")
    assert max(bottoms) < 800


@needs_chromium
def test_at_640_pixels_nothing_is_cut_off_and_passed_checks_are_folded(run, verdicts, tmp_path):
    with chromium((run / "report.html").as_uri(), tmp_path, 640) as page:
        folded = page.value(LOOK)["text"]
        page.value(UNFOLD)
        found = page.value(LOOK)
    assert all((each["answer"] in folded) == (each["level"] != "good") for each in verdicts)
    assert all(each["answer"] in found["text"] for each in verdicts)
    assert "<b>$1.csv" in found["text"]
    assert len(found["widths"]) >= 6 and min(map(min, found["widths"])) > 100
    assert (found["loaded"], found["cut"]) == ([], [])


@needs_chromium
def test_in_print_every_check_is_shown_and_nothing_is_cut_off(run, verdicts, tmp_path):
    with chromium((run / "report.html").as_uri(), tmp_path, A4_TEXT_WIDTH) as page:
        page.call("Emulation.setEmulatedMedia", media="print")
        found = page.value(LOOK)
        pdf = base64.b64decode(page.call("Page.printToPDF", preferCSSPageSize=True)["data"])
    assert all(each["answer"] in found["text"] for each in verdicts) and found["cut"] == []
    size = re.search(rb"/MediaBox \[0 0 (\S+) (\S+)\]", pdf).groups()
    assert [float(x) / 72 * 25.4 for x in size] == pytest.approx([210, 297], abs=1)
