import http.client
import json
import threading
from urllib.parse import urlencode

import numpy as np
import pytest
from browser import in_chromium, needs_chromium

from fractune.studies import InputError, explore, open_source, whatif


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
    assert early["preview"] == (answer.basis == "full solve") == ("preview" in early["basis"])


def test_it_serves_only_this_machine_and_only_its_own_pages(server):
    assert server.server_address[0] == "127.0.0.1"
    assert get(server, "/setting", Host="elsewhere.example")[0] == 403
    assert get(server, "/../study.toml")[0] == 404
    for query in ("psi_c=x", "psi_c=-1", "psi_c=nan", "E=1", "stage=9", "stage=nan"):
        assert get(server, f"/state?{query}")[0] == 400


def test_a_port_in_use_is_named(server):
    with pytest.raises(InputError, match=f"port {server.server_port} cannot be used"):
        explore(server.scene.source, server.server_port)


MOVE_A_SLIDER = """(async () => {
  const seen = () => ({
    text: document.body.innerText,
    pictures: [...document.querySelectorAll("canvas")].map((canvas) => canvas.toDataURL()),
  });
  const table = () => document.getElementById("outcomes")?.innerText;
  const changed = async (old) => {
    while (!table() || table() === old || /preview/.test(document.body.innerText))
      await new Promise((go) => setTimeout(go, 20));
  };
  await changed();
  const before = seen(), old = table();
  const slider = document.querySelector("[name=psi_c]");
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  await changed(old);
  const loaded = performance.getEntriesByType("resource").map((entry) => entry.name);
  return { before, after: seen(), loaded };
})()"""


@needs_chromium
def test_in_chromium_the_page_follows_a_slider(server, tmp_path):
    found = in_chromium(server.url, MOVE_A_SLIDER, tmp_path)
    before, after = found["before"], found["after"]
    expected = get(server, "/state?psi_c=8")[1]["outcomes"][1][1]
    assert expected in after["text"] and expected not in before["text"]
    assert all(a != b for a, b in zip(before["pictures"], after["pictures"], strict=True))
    assert "<b>$1" in after["text"]
    assert all(name.startswith(server.url) for name in found["loaded"])
