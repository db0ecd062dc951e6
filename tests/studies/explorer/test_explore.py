import http.client
import json
import shlex
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
from browser import chromium, needs_chromium

from fractune.studies import InputError, explore, open_source, whatif
from fractune.studies.explorer.server import Explorer


@pytest.fixture(scope="module")
def server(run, executor):
    with explore(open_source(run, executor=executor)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def get(server, path, **headers):
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    return response.status, json.loads(response.read())


def test_the_curve_and_the_crack_are_those_of_a_full_solve(server, run, executor):
    state = get(server, "/state?psi_c=10&sigma_y=350")[1]
    source = open_source(run, executor=executor)
    solved = whatif(source, {"psi_c": 10, "sigma_y": 350}, check=True).answer.check
    assert np.max(state["curve"], axis=0)[1] == pytest.approx(solved.curve.force.max(), rel=0.005)
    heights = np.array(state["faces"])[:, 1::2].mean(axis=1)
    assert abs(heights[np.argmax(state["d"])]) < 0.5 and max(state["d"]) > 0.25
    assert max(get(server, "/state?stage=1")[1]["d"]) < 0.01


@pytest.mark.parametrize("values", [{}, {"sigma_y": 300.5}, {"psi_c": 18.0}])
def test_the_page_and_whatif_give_one_answer(server, run, executor, values):
    state = get(server, f"/state?{urlencode(values)}")[1]
    answer = whatif(open_source(run, executor=executor), values).answer
    np.testing.assert_allclose(np.transpose(state["curve"])[1], answer.curve.force)
    np.testing.assert_allclose(np.transpose(state["band"])[2], answer.band.q95)
    early = get(server, f"/state?{urlencode(values)}&preview=1")[1]
    assert early["preview"] == (answer.basis == "full solve")


def test_it_serves_only_this_machine_and_only_its_own_pages(server):
    assert server.server_address[0] == "127.0.0.1"
    assert get(server, "/setting", Host="elsewhere.example")[0] == 403
    assert get(server, "/../study.toml")[0] == 404
    for query in ("psi_c=x", "psi_c=-1", "psi_c=nan", "E=1", "stage=9", "stage=nan"):
        assert get(server, f"/state?{query}")[0] == 400


def test_a_port_in_use_is_named(server):
    with pytest.raises(InputError, match=f"port {server.server_port} cannot be used"):
        explore(server.scene.source, server.server_port)


def test_no_preview_shows_a_drop_that_a_full_solve_lacks(server):
    corner = urlencode({slider["name"]: slider["high"] for slider in server.setting["sliders"]})
    early, solved = (
        np.array(get(server, f"/state?{corner}{more}")[1]["curve"]).T for more in ("&preview=1", "")
    )
    assert early[0, -1] <= solved[0, -1] + 1e-9
    assert np.interp(early[0, -1], *solved) == pytest.approx(early[1, -1], abs=0.1 * early[1].max())


ANSWERED = "document.body.ariaBusy === 'false'"
SEEN = """({
  text: document.body.innerText,
  address: location.search,
  set: [...document.querySelectorAll(".set label")].map((label) => label.htmlFor),
  pictures: [...document.querySelectorAll("canvas")].map((canvas) => canvas.toDataURL()),
})"""
CAPTURE_DOWNLOADS = "URL.createObjectURL = (blob) => ((window.saved = blob), 'data:,')"


def enter(page, place, value):
    page.value(f"""Object.assign(document.getElementById("{place}"), {{ value: "{value}" }})
      .dispatchEvent(new Event("change"))""")


@needs_chromium
def test_in_chromium_the_page_follows_a_slider(server, tmp_path):
    with chromium(server.url, tmp_path) as page:
        page.wait_for(ANSWERED)
        before = page.value(SEEN)
        page.value("""Object.assign(document.querySelector("[name=psi_c]"), { value: 0 })
          .dispatchEvent(new Event("input"))""")
        page.wait_for(ANSWERED)
        after = page.value(SEEN)
        loaded = page.value("performance.getEntriesByType('resource').map((entry) => entry.name)")
        tree = page.call("Accessibility.getFullAXTree")["nodes"]
        lowest = page.value("""Math.max(...[...document.querySelectorAll("canvas, input")]
          .map((each) => each.getBoundingClientRect().bottom))""")
    expected = get(server, "/state?psi_c=8&preview=1")[1]["outcomes"][1][1]
    assert expected in after["text"] and expected not in before["text"]
    assert all(a != b for a, b in zip(before["pictures"], after["pictures"], strict=True))
    assert (before["set"], after["set"], after["address"]) == ([], ["value-psi_c"], "?psi_c=8")
    assert "<b>$1" in after["text"]
    assert all(name.startswith(server.url) for name in loaded)
    controls = [x for x in tree if x["role"]["value"] in ("slider", "spinbutton", "button")]
    assert len(controls) > 8 and all(each["name"]["value"] for each in controls)
    assert lowest < 700


@needs_chromium
def test_in_chromium_the_download_is_the_curve_of_the_command_shown(
    server, tmp_path, monkeypatch, fractune
):
    with chromium(server.url, tmp_path / "profile") as page:
        page.wait_for(ANSWERED)
        enter(page, "value-sigma_y", 341.5)
        enter(page, "at", 0.05)
        page.wait_for(ANSWERED)
        typed = page.value(SEEN)
        page.open(server.url + typed["address"])
        page.wait_for(ANSWERED)
        assert page.value(SEEN) == typed and "Damage at 0.05 mm" in typed["text"]
        page.value(f"{CAPTURE_DOWNLOADS}; document.getElementById('download').click()")
        page.wait_for("window.saved")
        table = page.value("saved.text()")
        command = page.value("document.getElementById('command').innerText")
    monkeypatch.chdir(tmp_path)
    words = shlex.split(command)
    assert fractune(*words[1:])[0] == 0
    assert table == (tmp_path / words[words.index("-o") + 1] / "curve.csv").read_text("utf-8")


@needs_chromium
@pytest.mark.parametrize("hung", [False, True])
def test_in_chromium_a_lost_server_leaves_no_old_curve(server, tmp_path, hung):
    with Explorer(server.scene, 0) as other, chromium("about:blank", tmp_path) as page:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.open(other.url)
        page.wait_for(ANSWERED)
        before = page.value(SEEN)
        other.shutdown()  # Its port still accepts connections, and nothing answers them.
        if not hung:
            other.server_close()
        enter(page, "value-psi_c", 9)
        if hung:
            page.wait_for("document.body.innerText.includes('Working…')")
        page.wait_for(ANSWERED)
        page.value("dispatchEvent(new Event('resize'))")
        after = page.value(SEEN)
    assert "does not answer" in after["text"] and f"--port {other.server_port}" in after["text"]
    assert "peak force" in before["text"] and "peak force" not in after["text"]
    assert all(a != b for a, b in zip(before["pictures"], after["pictures"], strict=True))
