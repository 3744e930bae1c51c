import base64
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from tests.serving import HOST, PLAY_FAST, TEXT, ask, pcm, pcm_in
from unitsel.cli import cli
from unitsel.formats.audio import read_audio

expect.set_options(timeout=30_000)


def call(server, route, **fields):
    status, _, body = ask(server.port, f"/page/{route}", json.dumps(fields))
    assert status == 200, body
    return json.loads(body)


def test_the_pitch_lines_follow_the_markup(server):
    def lines(text):
        answer = call(server, "speak", text=text, ssml=True)
        return [np.array(answer[line])[:, 1] for line in ("target", "pitch")]

    plain, raised = lines(TEXT), lines(f'<prosody pitch="+5st">{TEXT}</prosody>')
    for before, after in zip(plain, raised, strict=True):
        both = (before > 0) & (after > 0)  # point by point, as some are voiced in only one line
        assert both.sum() > 0.85 * np.count_nonzero(before)
        assert np.mean(np.abs(12 * np.log2(after[both] / before[both]) - 5) < 0.7) > 0.93
    target, spoken = (np.log2(line[line > 0]).mean() for line in plain)
    assert abs(12 * (target - spoken)) < 2


def test_a_units_context_is_its_recording(server, voice, small_corpus):
    unit = voice.say(TEXT).units[20]
    answer = call(server, "context", unit=unit.unit)
    heard = np.frombuffer(pcm_in(base64.b64decode(answer["wav"])), "<i2")
    start, end = (round(answer[edge] * voice.sample_rate) for edge in ("start", "end"))
    source, _ = read_audio(small_corpus / unit.file, (unit.source_start, unit.source_end))
    assert abs(np.corrcoef(heard[start:end], source)[0, 1]) > 0.95
    assert 0.6 < answer["seconds"] < 1.5
    assert call(server, "context", unit=voice.info()["units"] - 1)["seconds"] > 0.1
    for wrong in (-1, 10**30, "1", None):
        assert ask(server.port, "/page/context", json.dumps({"unit": wrong}))[0] == 400


@pytest.fixture
def tab(page, server):
    """The page, which must ask for nothing that is not this server's."""
    home, asked = f"http://{HOST}:{server.port}/", []
    page.on("request", lambda request: asked.append(request.url))
    page.add_init_script(PLAY_FAST)
    page.goto(home)
    expect(page.locator("#bans-note")).to_have_text("No unit is banned.")
    yield page
    assert all(url.startswith((home, f"blob:{home}", "data:")) for url in asked)


def speak(tab, text):
    tab.fill("#text", text)
    tab.press("#text", "Control+Enter")
    settle(tab)


def settle(tab):
    expect(tab.locator("#results")).not_to_have_attribute("aria-busy", "true")


def download(tab, control):
    with tab.expect_download() as started:
        control.click()
    return Path(started.value.path())


def heard(tab, number=0):
    return pcm_in(download(tab, tab.get_by_role("link", name="Download").nth(number)).read_bytes())


def test_both_costs_are_drawn_played_and_downloaded(tab, voice):
    tab.select_option("#cost", label="both, side by side")
    tab.select_option("#prosody", "template")
    speak(tab, "Please hold the line.")
    for number, cost in enumerate(("posterior", "likelihood")):
        said = voice.say("Please hold the line.", cost=cost, prosody="template")
        card = tab.locator(".result").nth(number)
        expect(card.locator(".word + text")).to_have_text([word.text for word in said.words])
        expect(card.locator(".phone")).to_have_count(len(said.units) // 3)
        expect(card.locator(".join")).to_have_count(sum(unit.join for unit in said.units) - 1)
        for line in ("wave", "spoken", "target"):
            assert card.locator(f"path.{line}").first.bounding_box()["height"] > 0
        expect(card.locator("audio")).to_have_js_property("ended", True)  # one after the other
        assert heard(tab, number) == pcm(said)


def test_the_preset_is_chosen_and_corrections_are_shown(tab, voice):
    speak(tab, TEXT)
    tab.locator("rect.cost").nth(4).click()
    decibels = voice.say(TEXT).units[4].correction_db
    expect(tab.locator("#unit-correction")).to_have_text(f"{decibels:.1f} dB")
    assert tab.locator("rect.correction:not([height='0'])").count() > 10
    tab.select_option("#preset", "paper")
    settle(tab)
    expect(tab.locator("rect.correction:not([height='0'])")).to_have_count(0)
    assert heard(tab) == pcm(voice.say(TEXT, preset="paper"))


def test_a_unit_is_shown_banned_and_the_bans_are_given_to_say(tab, voice, voice_path, tmp_path):
    speak(tab, TEXT)
    unit = voice.say(TEXT).units[4]
    tab.locator("rect.cost").nth(4).click()
    expect(tab.locator("#unit-file")).to_have_text(unit.file)
    expect(tab.locator("#unit-source")).to_contain_text(f"{unit.source_start:.2f}"[:3])
    shown = map(float, tab.locator("#costs td:last-child").all_text_contents())
    assert [*shown] == pytest.approx([*unit.costs.values(), sum(unit.costs.values())], abs=0.006)
    expect(tab.locator("#context")).to_have_js_property("ended", True)

    tab.click("#ban")
    settle(tab)
    without = voice.say(TEXT, banned=[unit.unit])
    assert without.units[4].unit != unit.unit
    expect(tab.locator("#unit-title")).to_contain_text(f"Unit {without.units[4].unit}:")
    assert heard(tab) == pcm(without)

    bans, out = download(tab, tab.locator("#save-bans")), tmp_path / "out.wav"
    command = ["say", TEXT, "-v", str(voice_path), "--bans", str(bans), "-o", str(out)]
    assert CliRunner().invoke(cli, command).exit_code == 0
    assert pcm_in(out.read_bytes()) == pcm(without)

    tab.get_by_role("button", name="Allow").click()
    settle(tab)
    assert heard(tab) == pcm(voice.say(TEXT))
    tab.set_input_files("#bans-file", bans)
    expect(tab.locator("#bans li")).to_contain_text([unit.take])
    settle(tab)
    assert heard(tab) == pcm(without)
    tab.select_option("#voice", "slow-one")
    tab.set_input_files("#bans-file", bans)
    expect(tab.get_by_role("alert")).to_contain_text("for another voice")


def test_the_keyboard_does_it_all(tab, voice):
    units = voice.say(TEXT).units
    expect(tab.locator("#text")).to_be_focused()
    tab.keyboard.press("Control+A")
    tab.keyboard.insert_text(TEXT)
    for key in ["Tab"] * 6 + ["Enter"]:
        tab.keyboard.press(key)
    drawing = tab.get_by_role("slider", name="Units chosen")
    expect(drawing).to_be_visible()
    for _ in range(12):  # past the player's own controls
        if not tab.locator(".scroll:focus").count():
            tab.keyboard.press("Tab")
    join = next(n for n, unit in enumerate(units) if n and unit.join)
    for key, place in [("ArrowRight", 0), ("ArrowDown", join), ("End", -1), ("ArrowLeft", -2)]:
        tab.keyboard.press(key)
        expect(tab.locator("#unit-title")).to_contain_text(f"Unit {units[place].unit}:")
    tab.keyboard.press("Enter")
    expect(tab.locator("#context")).to_have_js_property("ended", True)
    tab.keyboard.press("b")
    settle(tab)
    expect(tab.locator("#bans li")).to_have_count(1)
    expect(drawing).to_be_focused()


def test_markup_is_spoken_or_shown_but_never_run(tab):
    tab.select_option("#voice", "slow-one")
    speak(tab, '<speak>Up <break time="1s"/> down</speak>')
    expect(tab.locator(".word + text")).to_have_text(["up", "down"], ignore_case=True)
    tab.locator("rect.cost").first.click()
    tab.click("#ban")
    settle(tab)
    speak(tab, '<speak><break time="&lt;img src=x>"/>Hi</speak>')
    for place in ("#error", "#credit", "#unit-file", "#bans"):
        expect(tab.locator(place)).to_contain_text("<img src=x>")
    assert tab.locator("img").count() == 1  # the icon


def test_a_browser_can_give_the_key(page, strict):
    page.goto(f"http://anyone:sesame@{HOST}:{strict.port}/")
    expect(page.locator("#bans-note")).not_to_be_empty()
    speak(page, "Hello")
    expect(page.locator(".word")).to_have_count(1)
