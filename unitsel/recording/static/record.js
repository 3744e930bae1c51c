// The recording page: the prompt, the keys, and the verdict on each take.

import { $, announce, request, countOf, play, asSentence } from "./common.js";
import { Microphone } from "./microphone.js";
import { setUpTrial } from "./trial.js";

const LONGEST_TAKE_MS = 60_000;
const LONG_PROMPT_CHARACTERS = 120; // a longer one is set in smaller type
const METER_MS = 60;
const METER_FALL_DB = 1.5; // each time that it is drawn
const KEYS = {
  " ": "record", k: "keep", h: "hear", r: "redo", s: "skip", p: "repeat",
  arrowleft: "back", arrowright: "forward", escape: "cancel",
};

let state = null; // as the server last sent it; see RecordingSession.state
let microphone = null;
let phase = "idle"; // or "recording", or "busy" while something is awaited
let takeTimer; // stops a take that reaches the limit
let unsent = null; // a take that has not reached the server
let buildNews = ""; // held back during a take, which a screen reader would talk over

// Drawing

function draw() {
  const { prompt } = state;
  $("folder").textContent = state.folder;
  $("booth").classList.toggle("recording", isRecording());
  $("booth").dataset.phase = phase;
  $("microphone").inert = isRecording();
  $("record-label").textContent = isRecording() ? "Stop" : "Record";
  $("heading").textContent = isRecording() ? "● Recording" : headingText();
  $("prompt").textContent = prompt?.text ?? "Every prompt is done.";
  $("prompt").lang = prompt ? state.language : "en";
  $("prompt").classList.toggle("long", prompt?.text.length > LONG_PROMPT_CHARACTERS);
  $("keep").hidden = !actions.keep.isEnabled();
  for (const [name, { isEnabled }] of Object.entries(actions)) {
    if ($(name) && name !== "record") $(name).ariaDisabled = !isEnabled();
  }
  const minutes = `${(state.seconds / 60).toFixed(1)} minutes in ${countOf(state.takes, "take")}`;
  const goal = state.seconds < state.enough_seconds ? `; aim for ${state.enough_seconds / 60}` : "";
  drawProgress("minutes", [state.seconds, state.enough_seconds], minutes + goal);
  drawProgress("phones", state.phones, `${state.phones.join(" of ")} sounds`);
  drawProgress("diphones", state.diphones, `${state.diphones.join(" of ")} pairs of sounds`);
}

function headingText() {
  const { prompt } = state;
  if (!prompt) return "";
  if (prompt.doubt) return `To read again (${state.doubts} left)`;
  if (prompt.take) return `Take ${prompt.take} is saved; a new one replaces it`;
  return prompt.is_skipped ? "Skipped earlier" : `Prompt ${state.takes + 1}`;
}

function drawProgress(id, [value, max], label) {
  Object.assign($(id), { max, value });
  $(`${id}-label`).textContent = label;
}

/** Show a message, and have it read out, with the prompt if `withPrompt`. */
function showMessage(message, { isProblem = false, withPrompt = false } = {}) {
  $("message").textContent = message;
  $("message").classList.toggle("problem", isProblem);
  const hint = state && actions.keep.isEnabled() ? " K keeps this take." : "";
  announce(`${buildNews} ${message}${hint} `.trimStart(), withPrompt ? spokenPrompt() : "");
  buildNews = "";
}

function spokenPrompt() {
  const { lang, textContent } = $("prompt");
  return Object.assign(document.createElement("span"), { lang, textContent });
}

/** Draw the state in a response, and show its advice, or else `message`. */
async function showState(answer, message = "") {
  state = await answer.json();
  draw();
  // The build's own remedy, in its second sentence, is for someone who edits files.
  const reason = state.prompt?.doubt?.split(/\.(?: |$)/)[0];
  const doubt = reason && `The build doubts this take: ${reason}. Read it again, or skip it.`;
  const problem = state.advice || state.prompt?.advice || doubt;
  showMessage(problem || message, { isProblem: Boolean(problem), withPrompt: !state.advice });
}

const promptUrl = (path, id = state.prompt.id) => `${path}?prompt=${id}`;
const goTo = async (id, message) => showState(await request(id ? promptUrl("state", id) : "state"), message);

// The microphone

async function openMicrophone(device) {
  microphone?.close();
  microphone = null;
  try {
    microphone = await Microphone.open(device, loseMicrophone);
  } catch (error) {
    if (device && error.name === "OverconstrainedError") return openMicrophone(""); // unplugged
    throw new Error(error.name === "NotAllowedError"
      ? "The microphone is blocked: allow it beside the page's address, and press Space."
      : "No microphone could be opened: plug one in, and press Space.");
  }
  $("microphone-note").textContent = microphone.isProcessed
    ? "This browser would not turn its sound processing off. Try another."
    : "Speech should keep the bar green.";
  await listMicrophones();
}

function loseMicrophone() {
  microphone?.close();
  microphone = null;
  if (isRecording()) setPhase("idle");
  showMessage("The microphone was unplugged: plug it in, and press Space.", { isProblem: true });
}

async function listMicrophones() {
  const devices = await navigator.mediaDevices.enumerateDevices();
  const named = devices.filter(({ kind, label }) => kind === "audioinput" && label);
  const chosen = microphone?.settings.deviceId ?? localStorage.microphone;
  const options = named.map(({ label, deviceId: id }) => new Option(label, id, false, id === chosen));
  $("microphone").replaceChildren(...(named.length ? options : [new Option("The usual one", "")]));
}

// What the keys do

function setPhase(next) {
  clearTimeout(takeTimer);
  phase = next;
  if (state) draw();
}

async function startTake() {
  if (!microphone) {
    // Its first moments would be lost, so this press only opens it.
    await openMicrophone(localStorage.microphone);
    return showMessage("The microphone is on. Press Space to record.", { withPrompt: true });
  }
  for (const audio of document.querySelectorAll("audio")) audio.pause();
  microphone.start();
  unsent = null;
  $("message").textContent = "";
  $("message").className = "";
  setPhase("recording"); // nothing is announced, since the microphone might hear it
  takeTimer = setTimeout(() => perform("record"), LONGEST_TAKE_MS);
}

async function stopTake() {
  const { samples, query } = await microphone.stop();
  unsent = { path: `${promptUrl("take")}&${query}`, samples };
  await sendTake();
}

async function sendTake() {
  let answer;
  try {
    answer = await request(unsent.path, unsent.samples);
  } catch (error) {
    throw new Error(`Not saved. ${error.message} Then choose Keep it.`);
  }
  unsent = null;
  await showState(answer, "Saved.");
}

/** The prompt whose take is heard or done again: this one if it has any, or else the latest. */
const lastReadId = () => (state.prompt?.take || state.prompt?.advice ? state.prompt.id : state.latest);
const isRecording = () => phase === "recording";
const canLeavePrompt = () => !isRecording() && !unsent;

// An action's name is also the id of its button, if it has one.
const actions = {
  record: {
    isEnabled: () => state.prompt,
    run: (wasRecording) => (wasRecording ? stopTake() : startTake()),
  },
  cancel: {
    isEnabled: isRecording,
    run() {
      microphone.cancel();
      showMessage("Dropped. Press Space to start again.");
    },
  },
  keep: {
    isEnabled: () => !isRecording() && (unsent || state.prompt?.advice),
    run: async () => (unsent ? sendTake() : showState(await request(promptUrl("keep"), ""), "Saved.")),
  },
  hear: {
    isEnabled: () => canLeavePrompt() && lastReadId(),
    run: async () => play($("take"), await request(promptUrl("take", lastReadId()))),
  },
  redo: {
    isEnabled: () => isRecording() || (canLeavePrompt() && lastReadId()),
    run: (wasRecording) => (wasRecording
      ? actions.cancel.run()
      : goTo(lastReadId(), "Press Space to read it again.")),
  },
  skip: {
    isEnabled: () => canLeavePrompt() && state.prompt,
    run: async () => showState(await request(promptUrl("skip"), ""), "Skipped."),
  },
  back: { isEnabled: () => canLeavePrompt() && state.back, run: () => goTo(state.back) },
  forward: {
    isEnabled: () => canLeavePrompt() && state.prompt && !state.prompt.is_next,
    run: () => goTo(state.prompt.forward),
  },
  repeat: { isEnabled: () => !isRecording(), run: () => announce(spokenPrompt()) },
};

/** Run a job unless another is running, and show its error if it fails. */
async function runExclusively(job) {
  if (phase === "busy") return;
  setPhase("busy");
  try {
    await job();
  } catch (error) {
    showMessage(asSentence(error.message), { isProblem: true });
  }
  if (phase === "busy") setPhase("idle");
}

function perform(name) {
  const wasRecording = isRecording();
  if (state && actions[name].isEnabled()) runExclusively(() => actions[name].run(wasRecording));
}

// Wiring

for (const type of ["keydown", "keyup", "pointerdown", "pointerup", "click"]) {
  addEventListener(type, (event) => event.repeat || microphone?.markKey(), true);
}

addEventListener("keydown", (event) => {
  const name = KEYS[event.key.toLowerCase()];
  if (!name || event.ctrlKey || event.altKey || event.metaKey) return;
  const control = event.target.closest("input, select, audio, button:not(#record)");
  // A field or a list keeps all its keys, and a button keeps Space.
  const belongsToControl = control && (name === "record" || !control.matches("button"));
  if (belongsToControl && !isRecording()) return;
  event.preventDefault();
  if (!event.repeat) perform(name);
});
// Firefox would click the focused button when Space comes up.
$("record").onkeyup = (event) => event.key === " " && event.preventDefault();

for (const name of Object.keys(actions)) $(name)?.addEventListener("click", () => perform(name));

// After a click with the mouse, Space must record, and not press that button again.
addEventListener("click", ({ target, detail }) => {
  const isClicked = detail > 0 && target.closest("button, a"); // a key's click has no detail
  if (isClicked || target.closest("#keep")) $("record").focus({ preventScroll: true });
});

addEventListener("beforeunload", (event) => unsent && event.preventDefault());

navigator.mediaDevices.ondevicechange = listMicrophones;
$("microphone").onchange = ({ target }) => {
  localStorage.microphone = target.value;
  runExclusively(() => openMicrophone(target.value));
  // Chosen with the mouse, the list would keep Space for itself.
  if (target.matches(":hover")) $("record").focus({ preventScroll: true });
};

$("phrase-form").onsubmit = (event) => {
  event.preventDefault();
  if (!canLeavePrompt()) return;
  runExclusively(async () => {
    await showState(await request("phrase", JSON.stringify({ text: $("phrase").value })), "Added.");
    $("phrase").value = "";
    $("record").focus();
  });
};

setInterval(() => {
  $("level").value = Math.max(microphone?.peakDb() ?? -Infinity, $("level").value - METER_FALL_DB);
}, METER_MS);

setUpTrial(async function onBuildEnded(line) {
  const { doubts } = await request("state").then((answer) => answer.json(), () => ({}));
  const again = doubts ? ` ${countOf(doubts, "take")} will come back to be read again.` : "";
  $("build-note").textContent = buildNews = line + again;
  if (phase !== "idle" || !state) return;
  if (!state.prompt) return runExclusively(() => goTo(null));
  // The prompt stays, since it may be about to be read. Forward leads to the doubted takes.
  if (doubts) state.prompt.is_next = false;
  draw();
  announce(buildNews);
  buildNews = "";
});

await runExclusively(async () => {
  $("record").focus({ preventScroll: true });
  await Promise.all([goTo(null), listMicrophones()]);
  await openMicrophone(localStorage.microphone);
});
