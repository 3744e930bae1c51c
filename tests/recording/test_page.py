"""Chromium, whose microphone plays a real take each time that it is opened."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from scipy.signal import correlate

import unitsel
from tests.serving import HOST, PLAY_FAST, pcm, pcm_in
from tools.review_takes import in_quiet_room, noise
from unitsel.dsp.resampling import resample
from unitsel.formats.audio import read_audio

expect.set_options(timeout=60_000)

RATE = 16_000
BUILD_TIMEOUT_MS = 300_000  # a build has a low priority, so a busy machine slows it many times
SCRIPT = "Say <script>document.title = 'run'</script> & <b>more</b>"
UNTIL_SPEECH_HAS_ENDED = """async (meter) => {
    const wait = () => new Promise((resolve) => setTimeout(resolve, 30));
    for (let n = 0; n < 500 && meter.value < -20; n++) await wait();
    for (let n = 0; n < 500 && meter.value > -45; n++) await wait();
}"""


@pytest.fixture(scope="module")
def reading(readings):
    return min(readings.items(), key=lambda item: len(item[1]))


@pytest.fixture(scope="module")
def browser_flags(reading, tmp_path_factory):
    path = tmp_path_factory.mktemp("microphone") / "heard.wav"
    heard = np.concatenate(
        [noise(RATE // 2, -70), in_quiet_room(reading[1], RATE), noise(20 * RATE, -70)]
    )
    soundfile.write(path, resample(heard, RATE, 48_000), 48_000, "PCM_16")
    return [
        "--use-fake-device-for-media-stream",
        "--use-fake-ui-for-media-stream",
        f"--use-file-for-fake-audio-capture={path}",
    ]


def press(page, key):
    page.wait_for_selector("#booth[data-phase]:not([data-phase=busy])")
    page.keyboard.press(key)


def read_aloud(page):
    """Choosing a microphone starts its sound from the beginning."""
    page.wait_for_selector("#booth[data-phase=idle]")
    page.select_option("#microphone", index=1)
    expect(page.locator("#record")).to_be_focused()
    press(page, "Space")
    page.locator("#level").evaluate(UNTIL_SPEECH_HAS_ENDED)
    press(page, "Space")


def assert_is_the_reading(path, reading):
    """Whole, and at its own level, which automatic gain or noise suppression would change."""
    saved, spoken = resample(*read_audio(path), RATE), reading[1]
    spoken = spoken[slice(*np.flatnonzero(abs(spoken) > 0.01)[[0, -1]])]
    assert len(spoken) < len(saved) < len(spoken) + RATE
    assert np.sum(saved**2) == pytest.approx(np.sum(spoken**2), rel=0.1)
    # On a busy machine the fake microphone may slip by a few milliseconds.
    saved, spoken = (np.convolve(x**2, np.ones(800))[::80] ** 0.5 for x in (saved, spoken))
    assert correlate(saved, spoken).max() > 0.97 * np.linalg.norm(saved) * np.linalg.norm(spoken)


def test_record_redo_reload_build_and_speak(page, record_server, reading, readings, tmp_path):
    folder, (text, _) = tmp_path / "me", reading
    folder.mkdir()
    others = [other for other in readings if other != text]
    for number, other in enumerate(others[:8]):  # too few for the build's test of transcripts
        soundfile.write(folder / f"a{number}.wav", readings[other], RATE)
        (folder / f"a{number}.txt").write_text(other)
    soundfile.write(folder / "mute.wav", np.zeros(RATE), RATE)
    (folder / "mute.txt").write_text("Nothing was heard of this.")
    (tmp_path / "own.txt").write_text(text)
    take, prompt, message = folder / "00001.wav", page.locator("#prompt"), page.locator("#message")

    page.add_init_script(PLAY_FAST)
    with record_server(folder, "--prompts", tmp_path / "own.txt") as port:
        page.goto(f"http://{HOST}:{port}/")
        expect(prompt).to_have_text(text)
        read_aloud(page)
        expect(message).to_have_text("Saved.")
        following, first = prompt.text_content(), take.read_bytes()
        expect(page.get_by_role("status")).to_have_text(f"Saved. {following}")
        assert_is_the_reading(take, reading)
        assert take.with_suffix(".txt").read_text().strip() == text != following
        with page.expect_response("**/take?*") as heard:
            press(page, "h")
        assert pcm_in(page.request.get(heard.value.url).body()) == pcm_in(first)

        page.reload()
        expect(prompt).to_have_text(following)
        expect(page.locator("#minutes-label")).to_contain_text("10 takes")
        press(page, "r")
        expect(prompt).to_have_text(text)

    # The microphone can give the same samples again, so the first take is made to differ.
    soundfile.write(take, reading[1], RATE)
    first = take.read_bytes()

    # The server is killed, and the take waits in the page until it is back.
    read_aloud(page)
    expect(message).to_contain_text("Not saved")
    assert take.read_bytes() == first
    with record_server(folder, port=port):
        press(page, "k")
        expect(prompt).to_have_text(following)
        assert take.read_bytes() != first
        assert_is_the_reading(take, reading)

        page.click("#build")
        expect(page.locator("#building")).to_be_visible()
        press(page, "s")
        expect(message).to_have_text("Skipped.")
        expect(page.locator("#building")).to_be_hidden(timeout=BUILD_TIMEOUT_MS)
        expect(page.locator("#build-note")).to_contain_text("ready to try. 1 take will come back")
        press(page, "ArrowRight")
        expect(prompt).to_have_text("Nothing was heard of this.")
        expect(message).to_contain_text("silent")

        page.fill("#text", "Please hold the line.")
        with page.expect_request("**/say") as asked:
            page.press("#text", "Enter")
        expect(page.locator("#speech")).to_have_js_property("ended", True)
        with page.expect_download() as download:
            page.click("#download")
        voice = unitsel.load(Path(download.value.path()))
        said = page.request.post(asked.value.url, data=asked.value.post_data).body()
        assert pcm_in(said) == pcm(voice.say("Please hold the line."))
        assert "00001" in {Path(unit.file).stem for unit in voice.say(text).units}


def test_markup_stays_text_and_a_phone_needs_no_sideways_scrolling(page, record_server, tmp_path):
    (tmp_path / "own.txt").write_text(SCRIPT)
    page.set_viewport_size({"width": 360, "height": 700})
    with record_server(tmp_path / "<i>me", "--prompts", tmp_path / "own.txt") as port:
        page.goto(f"http://{HOST}:{port}/")
        expect(page.locator("#prompt")).to_have_text(SCRIPT)
        page.fill("#phrase", "<img src=x> shrk")  # whose letters are keys elsewhere
        press(page, "Enter")
        expect(page.locator("#prompt")).to_have_text("<img src=x> shrk")
        press(page, "s")
        expect(page.locator("#prompt")).to_have_text(SCRIPT)
        press(page, "ArrowLeft")
        expect(page.locator("#heading")).to_have_text("Skipped earlier")
        assert page.locator("body script, body b, body i, main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
