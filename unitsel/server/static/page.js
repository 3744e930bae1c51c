// The form, the selected unit and the bans. Text reaches the page only through `textContent`.

import { Timeline, addShape, commonScales, peak, totalCost, wavePath } from "./timeline.js";

const WAV_HEADER_BYTES = 44;
const $ = (id) => document.getElementById(id);

const { voices, costs, presets } = await (await callServer("voices")).json();
const bansByVoice = new Map(voices.map((voice) => [voice.name, new Map()])); // unit to its label
const bans = () => bansByVoice.get($("voice").value);
let results = []; // a card, an audio element and a timeline for each cost that is shown
let shown = null; // the request that the results answer
let chosen = null; // the result in which a unit is selected
let speaking = new AbortController();
let fetchingContext = new AbortController();

// GET a route, or POST to it if there is a body. An error status is thrown, with its message.
async function callServer(route, body, signal) {
  const post = body && { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  // The origin leaves out a password in the page's address, which `fetch` would refuse.
  const address = new URL(`page/${route}`, location.origin + location.pathname);
  const response = await fetch(address, { ...post, signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Is it still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// Wraps an event handler, so that its failure is shown to the user.
const reportErrors = (action) => async (...given) => {
  $("error").hidden = true;
  try {
    await action(...given);
  } catch (error) {
    if (error.name !== "AbortError") Object.assign($("error"), { textContent: error.message, hidden: false });
  }
};

function makeElement(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

// The JSON of a response, with its sound decoded.
async function readSpeech(response) {
  const answer = await response.json();
  const bytes = Uint8Array.from(atob(answer.wav), (letter) => letter.charCodeAt(0));
  const blob = new Blob([bytes], { type: "audio/wav" });
  return { ...answer, blob, samples: new Int16Array(bytes.buffer, WAV_HEADER_BYTES) };
}

function setSound(audio, blob) {
  URL.revokeObjectURL(audio.src);
  audio.src = URL.createObjectURL(blob);
}

function play(audio) {
  audio.currentTime = 0;
  audio.play().catch(() => {}); // another sound took over, or the browser wants a click first
}

// Speaking

function readForm() {
  const [text, voice, preset, prosody, cost] = ["text", "voice", "preset", "prosody", "cost"].map((id) => $(id).value);
  return { text, voice, preset, prosody, ssml: $("ssml").checked, costs: cost ? [cost] : costs };
}

// Speak, draw and play. `selection` names a result and a unit to select afterwards.
async function speak(request, selection) {
  speaking.abort();
  speaking = new AbortController();
  const { signal } = speaking;
  const banned = [...bans().keys()];
  $("results").ariaBusy = "true";
  $("status").textContent = "Speaking…";
  try {
    const speeches = await Promise.all(
      request.costs.map(async (cost) => readSpeech(await callServer("speak", { ...request, cost, banned }, signal))),
    );
    signal.throwIfAborted();
    const hadFocus = $("results").contains(document.activeElement);
    showResults(request, speeches);
    const first = results[selection?.result ?? 0];
    if (selection) await select(first, selection.unit);
    if (hadFocus) first.timeline.scroll.focus();
    if (results.length > 1 && !selection) {
      first.audio.addEventListener("ended", () => results[0] === first && play(results[1].audio), { once: true });
    }
    play(first.audio);
  } finally {
    if (!signal.aborted) $("results").ariaBusy = $("status").textContent = null;
  }
}

// Speak the same text after the bans have changed, and keep the same place selected.
async function speakAgain() {
  showBans();
  if (shown) await speak(shown, chosen && { result: results.indexOf(chosen), unit: chosen.timeline.index });
}

function showResults(request, speeches) {
  for (const { audio } of results) URL.revokeObjectURL(audio.src);
  fetchingContext.abort();
  const scales = commonScales(speeches);
  results = speeches.map((speech, n) => makeResult(request.costs[n], speech, speeches[1 - n], scales));
  shown = request;
  chosen = null;
  $("results").replaceChildren(...results.map((result) => result.card));
  $("legend").hidden = $("keys").hidden = !results.length;
  $("empty").hidden = results.length > 0;
  $("differs").hidden = results.length < 2;
  showUnit();
  draw();
}

// `other` is the speech under the other cost, if both are shown.
function makeResult(cost, speech, other, scales) {
  const card = $("result").content.firstElementChild.cloneNode(true);
  const audio = card.querySelector("audio");
  const timeline = new Timeline(card, speech, other, scales);
  const result = { card, audio, timeline };
  const { units } = speech;
  const joins = units.filter((unit) => unit.join).length - 1; // the first unit is marked too
  const figures = [`${speech.seconds.toFixed(2)} s`, `${units.length} units`, `${joins} join${joins === 1 ? "" : "s"}`];
  if (units.some((unit) => bans().has(unit.unit))) figures.push("a banned unit had no substitute");
  if (!speech.target.length) figures.push("this prosody draws no target");
  card.querySelector("h2").textContent = `${cost} cost`;
  card.querySelector(".figures").textContent = figures.join(" · ");
  setSound(audio, speech.blob);
  Object.assign(card.querySelector("a"), { href: audio.src, download: `${$("voice").value}-${cost}.wav` });
  audio.ariaLabel = `Speech with the ${cost} cost`;
  audio.onplay = function follow() {
    timeline.showTime(audio.paused ? null : audio.currentTime);
    if (!audio.paused) requestAnimationFrame(follow);
  };
  timeline.scroll.ariaLabel = `Units chosen by the ${cost} cost`;
  timeline.svg.onclick = reportErrors((event) => select(result, timeline.unitUnder(event), true));
  timeline.scroll.onkeydown = reportErrors((event) => onKey(result, event));
  timeline.scroll.onscroll = () => {
    for (const each of results) if (each !== result) each.timeline.scroll.scrollLeft = timeline.scroll.scrollLeft;
  };
  return result;
}

function draw() {
  for (const { timeline } of results) timeline.draw($("zoom").valueAsNumber);
}

async function onKey(result, event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { timeline, audio } = result;
  const commands = {
    enter: () => select(result, timeline.index ?? 0, true),
    b: () => chosen === result && ban(),
    " ": () => (audio.paused ? play(audio) : audio.pause()),
  };
  const next = timeline.unitAfter(event.key);
  const action = next === undefined ? commands[event.key.toLowerCase()] : () => select(result, next);
  if (!action) return;
  event.preventDefault();
  await action();
}

// The selected unit

const chosenUnit = () => chosen?.timeline.speech.units[chosen.timeline.index];

// Show a unit and fetch its recording, which is also played if `plays`.
async function select(result, index, plays = false) {
  for (const each of results) each.timeline.select(each === result ? index : null);
  chosen = result;
  showUnit();
  fetchingContext.abort();
  fetchingContext = new AbortController();
  const { signal } = fetchingContext;
  try {
    const response = await callServer("context", { voice: shown.voice, unit: chosenUnit().unit }, signal);
    showContext(await readSpeech(response));
    if (plays) play($("context"));
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

function showUnit() {
  const unit = chosenUnit();
  const times = (start, end) => `${start.toFixed(3)} to ${end.toFixed(3)} s`;
  $("unit").hidden = !unit;
  $("no-unit").hidden = Boolean(unit);
  $("unit-title").textContent = unit ? `Unit ${unit.unit}: ${unit.phone}, state ${unit.state + 1}` : "Unit";
  if (!unit) return;
  $("unit-file").textContent = unit.file;
  $("unit-source").textContent = times(unit.source_start, unit.source_end);
  $("unit-time").textContent = times(unit.start, unit.end);
  $("unit-correction").textContent = `${unit.correction_db.toFixed(1)} dB`;
  const largest = Math.max(1e-6, ...Object.values(unit.costs).map(Math.abs));
  const row = (name, cost, share) => {
    const bar = makeElement("div", { className: cost < 0 ? "negative" : "" });
    bar.style.width = `${100 * share}%`;
    const cells = [makeElement("td", {}, bar), makeElement("td", {}, cost.toFixed(2))];
    return makeElement("tr", {}, makeElement("th", { scope: "row" }, name.replaceAll("_", " ")), ...cells);
  };
  const rows = Object.entries(unit.costs).map(([name, cost]) => row(name, cost, Math.abs(cost) / largest));
  $("costs").replaceChildren(...rows, row("total", totalCost(unit), 0));
}

function showContext({ blob, samples, seconds, start, end }) {
  const svg = $("context-wave");
  const { width, height } = svg.viewBox.baseVal;
  const pixelsPerSecond = width / seconds;
  setSound($("context"), blob);
  svg.replaceChildren();
  const extent = { x: start * pixelsPerSecond, width: (end - start) * pixelsPerSecond };
  addShape(svg, "rect", { class: "chosen", ...extent, height });
  addShape(svg, "path", { class: "wave", d: wavePath(samples, width, height / 2, height / 2.2 / peak(samples)) });
}

// Bans

async function ban() {
  const unit = chosenUnit();
  bans().set(unit.unit, `${unit.phone} in ${unit.take} at ${unit.source_start.toFixed(3)} s`);
  await speakAgain();
}

function showBans() {
  const rows = [...bans()].map(([unit, label]) => {
    const onclick = reportErrors(async () => {
      bans().delete(unit);
      $("load-bans").focus(); // this button is about to go
      await speakAgain();
    });
    return makeElement("li", {}, label, makeElement("button", { onclick, ariaLabel: `Allow ${label}` }, "Allow"));
  });
  $("bans").replaceChildren(...rows);
  $("save-bans").disabled = $("clear-bans").disabled = !rows.length;
  $("bans-note").textContent = rows.length ? "Save them for unitsel say --bans." : "No unit is banned.";
}

async function saveBans() {
  const voice = $("voice").value;
  const file = await (await callServer("save-bans", { voice, banned: [...bans().keys()] })).blob();
  const link = makeElement("a", { href: URL.createObjectURL(file), download: `${voice}-bans.txt` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function loadBans() {
  const [file] = $("bans-file").files;
  const voiceBans = bans(); // the voice may be changed while the file is read
  if (!file) return;
  $("bans-file").value = ""; // so that the same file can be chosen again
  const response = await callServer(`load-bans?${new URLSearchParams({ voice: $("voice").value })}`, file);
  for (const [unit, label] of await response.json()) voiceBans.set(unit, label);
  await speakAgain();
}

// The form

function showVoice() {
  const voice = voices[$("voice").selectedIndex];
  const prosody = $("prosody").value;
  const options = voice.prosody.map((name) => new Option(name, name, false, name === prosody));
  $("prosody").replaceChildren(new Option("the preset's", ""), ...options);
  $("credit").textContent = voice.credit && `Voice: ${voice.credit}`;
  if (!$("text").value || voices.some((each) => each.example === $("text").value)) $("text").value = voice.example;
  speaking.abort();
  $("results").ariaBusy = $("status").textContent = null;
  showResults(null, []); // their units are another voice's
  showBans();
}

$("voice").append(...voices.map((voice) => new Option(`${voice.name} (${voice.locale})`, voice.name)));
$("preset").append(...presets.map((preset) => new Option(preset)));
$("cost").append(...costs.map((cost) => new Option(cost)), new Option("both, side by side", ""));
$("voice").onchange = showVoice;
$("preset").onchange = $("cost").onchange = $("prosody").onchange = reportErrors(() => shown && speak(readForm()));
$("form").onsubmit = reportErrors((event) => {
  event.preventDefault();
  return speak(readForm());
});
$("form").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("form").requestSubmit();
};
$("text").oninput = () => {
  if (/^\s*<(\?xml|speak)\b/.test($("text").value)) $("ssml").checked = true;
};
$("play-context").onclick = reportErrors(() => select(chosen, chosen.timeline.index, true));
$("ban").onclick = reportErrors(ban);
$("save-bans").onclick = reportErrors(saveBans);
$("load-bans").onclick = () => $("bans-file").click();
$("bans-file").onchange = reportErrors(loadBans);
$("clear-bans").onclick = reportErrors(() => {
  bans().clear();
  return speakAgain();
});
$("zoom").oninput = window.onresize = draw;
// Only one sound plays at a time.
document.addEventListener("play", ({ target }) => {
  for (const audio of document.querySelectorAll("audio")) if (audio !== target) audio.pause();
}, true);
showVoice();
