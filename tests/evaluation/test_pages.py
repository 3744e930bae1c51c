"""Both pages, from files, in Chromium."""

import base64
import io
import json

import numpy as np
import pytest
import soundfile

from unitsel.evaluation.compare import COMPARED_COSTS

PLAY_THE_END = """async (audio) => {
    const event = (name) => new Promise((done) => audio.addEventListener(name, done));
    await audio.play();
    const ended = event("ended");
    audio.currentTime = audio.duration - 0.02;
    await ended;
    return audio.duration;
}"""


def cost_heard(folder, name, player):
    """Tell by the sound alone which version a player holds."""
    coded = base64.b64decode(player.get_attribute("src").partition(",")[2])
    heard, _ = soundfile.read(io.BytesIO(coded))
    (cost,) = (
        cost
        for cost in COMPARED_COSTS
        if np.array_equal(heard, soundfile.read(folder / cost / f"{name}.wav")[0])
    )
    return cost


def test_the_report_shows_its_tables_and_plays_its_pairs(page, compared, sentences):
    page.goto((compared / "report.html").as_uri())
    assert page.locator(".text").all_text_contents() == list(sentences.values())
    assert page.locator("script, img:not([src^='data:'])").count() == 0
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert widths == [880] * (2 + len(sentences))
    share = json.loads((compared / "compare.json").read_text())["posterior"]["shares"]
    assert f"{share['pitch_target']['mean']:.3f} ±" in page.locator("table").nth(1).inner_text()

    for name, sample in zip(sentences, page.locator(".sample").all(), strict=True):
        for cost in COMPARED_COSTS:
            player = sample.get_by_label(cost)
            assert cost_heard(compared, name, player) == cost
            seconds = soundfile.info(compared / cost / f"{name}.wav").duration
            assert player.evaluate(PLAY_THE_END) == pytest.approx(seconds, abs=0.01)


def test_a_listener_who_likes_posterior_costs_is_read_back_as_one(
    page, run, compared, sentences, tmp_path
):
    source = (compared / "listen.html").read_text()
    assert not any(cost in source for cost in COMPARED_COSTS)
    page.goto((compared / "listen.html").as_uri())
    names = {text: name for name, text in sentences.items()}

    for trial in range(3 * len(sentences)):
        if trial == 4:  # neither a reload nor a change of mind loses anything
            page.reload()
            assert page.locator("#question").inner_text().startswith("5 of 9")
        name = names[page.locator("#text").text_content()]
        players = page.locator("audio").all()
        heard = [cost_heard(compared, name, player) for player in players]
        for player in players:
            assert page.locator("#options button").first.is_disabled()
            player.evaluate(PLAY_THE_END)
        if len(heard) == 2:
            label = "AB"[heard.index("posterior")]
        else:
            label = "5 Excellent" if heard == ["posterior"] else "2 Poor"
        if trial == 4:
            page.get_by_role("button", name="1 Bad").click()
            page.get_by_role("button", name="Back").click()
            page.locator("audio").evaluate(PLAY_THE_END)
        page.get_by_role("button", name=label, exact=True).click()

    assert page.locator("#done").is_visible()
    assert page.title() == "Listening test"
    with page.expect_download() as download:
        page.get_by_role("button", name="Save answers").click()
    download.value.save_as(tmp_path / "answers.json")
    found = json.loads(run("compare", "--answers", tmp_path / "answers.json", "--json").stdout)
    assert (found["choices"], found["ratings"], found["preference"]["posterior"]) == (3, 6, 1)
    assert (found["mos"]["posterior"], found["mos"]["likelihood"]) == (5, 2)
    assert "3.00 [3.00, 3.00]" in run("compare", "--answers", tmp_path / "answers.json").stdout


def test_each_listener_has_another_order(page, compared):
    page.goto((compared / "listen.html").as_uri())
    firsts = page.evaluate(
        """() => Array.from({ length: 200 }, () => {
            document.getElementById("restart").click();
            return document.querySelector("audio").src.slice(-200);
        })"""
    )
    assert len(set(firsts)) == 3 * len(COMPARED_COSTS)
