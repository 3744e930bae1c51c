// What the parts of the page share.

export const $ = (id) => document.getElementById(id);

/** GET a path, or POST to it if there is a body. An error status is thrown, with its message. */
export async function request(path, body) {
  let answer;
  try {
    answer = await fetch(path, body === undefined ? {} : { method: "POST", body });
  } catch {
    throw new Error("The server does not answer: start unitsel record again.");
  }
  if (!answer.ok) throw new Error(asSentence(await answer.text()));
  return answer;
}

export const asSentence = (text) => text.trim().replace(/^./, (first) => first.toUpperCase());

export const countOf = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Have a screen reader say something. A new node is read even if the text is the same. */
export function announce(...parts) {
  const line = document.createElement("span");
  line.append(...parts);
  $("announcer").replaceChildren(line);
}

/** Play the sound of a response in an audio element. */
export async function play(audio, answer) {
  URL.revokeObjectURL(audio.src);
  audio.src = URL.createObjectURL(await answer.blob());
  await audio.play().catch((error) => {
    if (error.name !== "AbortError") throw error; // it was stopped before it began
  });
}
