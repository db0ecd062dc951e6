import json

from browser import in_chromium, needs_chromium

LOOK = """({
  text: document.body.innerText,
  widths: [...document.images].map((image) => image.naturalWidth),
  loaded: performance.getEntriesByType("resource").map((entry) => entry.name),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
})"""


@needs_chromium
def test_in_chromium_the_report_shows_its_verdicts_and_pictures(run, tmp_path):
    found = in_chromium((run / "report.html").as_uri(), LOOK, tmp_path)
    summary = json.loads((run / "summary.json").read_bytes())
    assert all(verdict["answer"] in found["text"] for verdict in summary["verdicts"])
    assert "<b>$1.csv" in found["text"]
    assert len(found["widths"]) >= 6 and min(found["widths"]) > 100
    assert (found["loaded"], found["overflow"]) == ([], 0)
