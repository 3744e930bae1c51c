"""Answers the server's commands. One thread does all, and looks for a stop between blocks."""

import gc
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from unitsel.arrays import Int16s
from unitsel.catalog import find_voice, installed_voices
from unitsel.errors import UnitselError
from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.speechd.channel import Channel
from unitsel.speechd.messages import (
    SsmlWriter,
    mark_names,
    nodes_of,
    opens_with_break,
    text_and_marks,
)
from unitsel.speechd.settings import Settings
from unitsel.speechd.sound import blocks_and_marks
from unitsel.storage.mapping import map_all_pages
from unitsel.synthesis.frontend import NothingToSay
from unitsel.text.ssml.markup import Node
from unitsel.utterance import Seconds

SOUND_ICONS = Path("/usr/share/sounds/sound-icons")  # where the other modules look

_SERVERS_MARK = "__spd_"  # the server puts one after each sentence, and can resume only there
_BEFORE_FIRST_MARK = "__spd_-1"
_BEFORE_PAUSE: Seconds = 0.3
_NOTES_LOG_LEVEL = 4  # of the server's 0 to 5
_STOPPED, _PAUSED, _ENDED = (703, "STOP"), (704, "PAUSE"), (702, "END")
_URGENT = ("STOP", "PAUSE", "LIST VOICES", "DEBUG ")  # answered in the middle of a message
_WARM_UP_TEXT = "Dr. Li paid $4.50 (10%) on May 5 at 3:30 for OK-ish e.g. zqxa. Did *you* read it? "

log = logging.getLogger(__name__)
package_log = logging.getLogger("unitsel")


def run(channel: Channel, voices: Sequence[str]) -> None:
    """Serve until the server quits or goes away."""
    with suppress(EOFError, BrokenPipeError):
        if (first := channel.read_line()) != "INIT":
            raise UnitselError(
                f"Speech Dispatcher starts with INIT, and this is {first!r:.40}. "
                "To set the module up, run `unitsel speechd --install`."
            )
        try:
            module = Module(channel, _open_voices(voices))
        except UnitselError as error:
            channel.send(399, str(error), "ERR CANT INIT MODULE")
            raise
        module.warm_up()
        gc.freeze()  # or a full collection would hold up some key for 20 ms
        channel.send(299, "unitsel is ready.", "OK LOADED SUCCESSFULLY")
        while (command := channel.read_line()) != "QUIT":
            module.answer(command)
        channel.send(210, "OK QUIT")


def _open_voices(given: Sequence[str]) -> ServedVoices:
    """One voice that cannot be opened does not silence the others."""
    voices: dict[str, ServedVoice] = {}
    fault = UnitselError("no voice is installed. See `unitsel voices`.")
    for each in given or installed_voices().values():
        try:
            served = ServedVoice.open(find_voice(each))
            if voices.setdefault(served.name, served) is not served:
                raise UnitselError(f"is a second voice named {served.name!r}. Rename it.", each)
        except UnitselError as error:
            log.error("%s", fault := error)
    if not voices:
        raise fault
    return ServedVoices(list(voices.values()))


class Module:
    """The state of the output module, and its answer to each command."""

    def __init__(self, channel: Channel, voices: ServedVoices) -> None:
        self._channel, self._voices = channel, voices
        self._settings = Settings()
        self._debug_log: logging.Handler | None = None
        self._server_log_level = 0
        self._show_notes()

    def warm_up(self) -> None:
        """Compile each voice's rules and map its pages now, so that no message waits for them."""
        for served in self._voices:
            map_all_pages(served.data.inventory.units.spans)
            served.warm_up()
            with suppress(UnitselError):
                served.voice.say(
                    _WARM_UP_TEXT + SsmlWriter(self._settings, "en").key("a"), ssml=True
                )

    def answer(self, command: str) -> None:
        if command in ("SPEAK", "CHAR", "KEY", "SOUND_ICON"):
            self._channel.send(202, "OK RECEIVING MESSAGE")
            self._speak(command, "\n".join(self._channel.read_block()))
        elif command == "SET":
            self._take_block((203, "OK RECEIVING SETTINGS"), self._set, "OK SETTINGS RECEIVED")
        elif command == "AUDIO":
            self._take_block(
                (207, "OK RECEIVING AUDIO SETTINGS"), _check_audio_method, "OK AUDIO INITIALIZED"
            )
        elif command == "LOGLEVEL":
            opening = 207, "OK RECEIVING LOGLEVEL SETTINGS"
            self._take_block(opening, self._set_log_level, "OK LOGLEVEL SET")
        elif command.startswith("LIST VOICES"):
            self._list_voices(*command.split()[2:3])
        elif command.startswith("DEBUG "):
            self._debug(command.removeprefix("DEBUG ").strip())
        elif command not in ("STOP", "PAUSE"):  # these have no reply, and nothing is being said
            self._channel.send(300, "ERR UNKNOWN COMMAND")

    def _take_block(
        self, opening: tuple[int, str], take: Callable[[list[str]], None], closing: str
    ) -> None:
        self._channel.send(*opening)
        try:
            take(self._channel.read_block())
        except ValueError as error:
            log.error("A setting was refused: %s", error)
            self._channel.send(303, "ERROR INVALID PARAMETER OR VALUE")
        else:
            self._channel.send(203, closing)

    def _set(self, lines: list[str]) -> None:
        self._settings = self._settings.updated(lines)

    def _set_log_level(self, lines: list[str]) -> None:
        for line in lines:
            self._server_log_level = int(line.removeprefix("log_level="))
        self._show_notes()

    def _show_notes(self) -> None:
        """Log notes only on request, since a note may quote what is on the user's screen."""
        is_asked = self._debug_log or self._server_log_level >= _NOTES_LOG_LEVEL
        package_log.setLevel(logging.INFO if is_asked else logging.ERROR)

    def _debug(self, how: str) -> None:
        """Answer `DEBUG ON FILE` or `DEBUG OFF`."""
        if self._debug_log:
            package_log.removeHandler(self._debug_log)
            self._debug_log.close()
            self._debug_log = None
        state, _, path = how.partition(" ")
        try:
            if state == "ON":
                self._debug_log = logging.FileHandler(path, encoding="utf-8")
                package_log.addHandler(self._debug_log)
        except OSError:
            self._channel.send(303, "CANT OPEN CUSTOM DEBUG FILE")
        else:
            self._channel.send(200, f"OK DEBUGGING {state}")
        self._show_notes()

    def _list_voices(self, language: str = "") -> None:
        voices = self._voices.for_locale(language) if language else self._voices
        rows = (f"{v.name}\t{v.locale.replace('_', '-')}\tnone" for v in voices)
        self._channel.send(200, *rows, "OK VOICE LIST SENT")

    def _speak(self, command: str, message: str) -> None:
        self._channel.send(200, "OK SPEAKING")
        self._channel.send(701, "BEGIN")
        icon = SOUND_ICONS / message
        if command == "SOUND_ICON" and "/" not in message and os.path.isfile(icon):  # noqa: PTH113
            self._channel.send(706, str(icon), "ICON")
            self._channel.send(*_ENDED)
        else:
            served = self._settings.choose(self._voices)
            nodes = nodes_of(message) if command == "SPEAK" else []
            sound = self._sound(served, command, message, nodes)
            self._channel.send(*self._send(sound, served.voice.sample_rate, mark_names(nodes)))

    def _send(self, sound: Iterator[Int16s | str], rate: int, marks: list[str]) -> tuple[int, str]:
        """Send a message's sound and marks, and return the event that ends it.

        A pause comes at the server's next mark. If none is left, the server would wait for ever,
        so the last one is reported again, and the server resumes from there.
        """
        marks_left = sum(mark.startswith(_SERVERS_MARK) for mark in marks)
        last_mark, is_pausing = _BEFORE_FIRST_MARK, False
        for part in sound:
            if not isinstance(part, str):
                self._channel.send_audio(part, rate)
            else:
                self._channel.send(700, part, "INDEX MARK")
                if part.startswith(_SERVERS_MARK):
                    last_mark, marks_left = part, marks_left - 1
                    if is_pausing:
                        return _PAUSED
            while (line := self._channel.waiting_line()) and line.startswith(_URGENT):
                self.answer(self._channel.read_line())
                if line == "STOP":
                    return _STOPPED
                is_pausing |= line == "PAUSE"
            if is_pausing and not marks_left:
                break
        if not is_pausing:
            return _ENDED
        # The server misses a pause whose mark it plays at once, so some silence goes first.
        self._channel.send_audio(np.zeros(round(_BEFORE_PAUSE * rate), np.int16), rate)
        self._channel.send(700, last_mark, "INDEX MARK")
        return _PAUSED

    def _sound(
        self, served: ServedVoice, command: str, message: str, nodes: list[Node]
    ) -> Iterator[Int16s | str]:
        """A message's blocks and its marks. A fault is logged, and ends only this one."""
        writer = SsmlWriter(self._settings, served.data.language.code)
        write = {"CHAR": writer.character, "KEY": writer.key, "SOUND_ICON": writer.name}
        delivery = self._settings.delivery
        try:
            markup = write[command](message) if command in write else writer.message(nodes)
            try:
                sentences = served.voice.stream(markup, ssml=True, **delivery)
            except UnitselError as error:
                log.warning("Only the text of a message is spoken: %s", error)
                markup = writer.message(nodes := text_and_marks(message))
                sentences = served.voice.stream(markup, ssml=True, **delivery)
            keeps_lead = opens_with_break(nodes)
            yield from blocks_and_marks(sentences, delivery["volume"], keeps_lead=keeps_lead)
        except NothingToSay:
            yield from mark_names(nodes)
        except Exception as error:
            log.error(
                "A message was not spoken: %s", error, exc_info=type(error) is not UnitselError
            )


def _check_audio_method(lines: list[str]) -> None:
    if "audio_output_method=server" not in lines:
        raise ValueError("the server must play the sound, as it does from version 0.11.")
