"use strict";

const byId = (id) => document.getElementById(id);
const { test, sentences } = JSON.parse(byId("test").textContent);
const GRADES = ["Bad", "Poor", "Fair", "Good", "Excellent"];
const STORE = `unitsel-${test}`;

let sitting = restored() ?? newSitting();

function shuffled(items) {
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [result[last], result[other]] = [result[other], result[last]];
  }
  return result;
}

// Each listener has an order of their own, both of the trials and of A and B.
function newSitting() {
  const pairs = sentences.map(({ clips }, index) => ({ index, clips: shuffled(Object.keys(clips)) }));
  const singles = pairs.flatMap(({ index, clips }) => clips.map((clip) => ({ index, clips: [clip] })));
  const listener = crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, "0");
  return { listener, trials: [...shuffled(pairs), ...shuffled(singles)], answers: [] };
}

// A browser may refuse storage to a file. The test then works, but does not survive a reload.
function restored() {
  try {
    return JSON.parse(localStorage.getItem(STORE));
  } catch {
    return null;
  }
}

function remember() {
  try {
    localStorage.setItem(STORE, JSON.stringify(sitting));
  } catch {
    window.onbeforeunload = () => sitting.answers.length > 0 || undefined;
  }
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function optionsFor(clips) {
  if (clips.length === 1) {
    return GRADES.map((grade, n) => [`${n + 1} ${grade}`, { clip: clips[0], score: n + 1 }]);
  }
  const choices = [["A", clips[0]], ["No preference", null], ["B", clips[1]]];
  return choices.map(([label, preferred]) => [label, { order: clips, preferred }]);
}

function show() {
  remember();
  const { trials, answers } = sitting;
  const trial = trials[answers.length];
  Object.assign(document.querySelector("progress"), { max: trials.length, value: answers.length });
  byId("save").disabled = byId("back").disabled = !answers.length;
  byId("trial").hidden = !trial;
  byId("done").hidden = Boolean(trial);
  byId("players").replaceChildren();
  if (trial) showTrial(trial, `${answers.length + 1} of ${trials.length}`);
}

function showTrial({ index, clips }, place) {
  const sentence = sentences[index];
  const isPair = clips.length === 2;
  const question = isPair ? "Which sounds more natural?" : "How natural does it sound?";
  byId("question").textContent = `${place}. ${question}`;
  byId("text").textContent = sentence.text;
  byId("hint").hidden = false;

  const buttons = optionsFor(clips).map(([label, answer]) => {
    const onclick = () => {
      sitting.answers.push({ sentence: sentence.id, ...answer });
      show();
    };
    return element("button", { disabled: true, onclick }, label);
  });
  byId("options").replaceChildren(...buttons);

  const unheard = new Set(clips);
  const players = clips.map((clip) => {
    const player = element("audio", { controls: true, src: sentence.clips[clip] });
    player.onplay = () => players.forEach((other) => other !== player && other.pause());
    player.onended = () => {
      unheard.delete(clip);
      buttons.forEach((button) => (button.disabled = unheard.size > 0));
      byId("hint").hidden = !unheard.size;
    };
    return player;
  });
  players.forEach((player, n) => {
    const caption = element("figcaption", {}, isPair ? "AB"[n] : "");
    byId("players").append(element("figure", {}, caption, player));
  });
}

byId("save").onclick = () => {
  const { listener, answers } = sitting;
  const file = new Blob([JSON.stringify({ test, listener, answers }, null, 1)], { type: "application/json" });
  element("a", { href: URL.createObjectURL(file), download: `answers-${listener}.json` }).click();
};

byId("back").onclick = () => {
  sitting.answers.pop();
  show();
};

byId("restart").onclick = () => {
  if (sitting.answers.length && !confirm("Start again? Answers that you have not saved are lost.")) return;
  sitting = newSitting();
  show();
};

show();
