// The "Build and try" panel: builds the voice, follows the build, and speaks with the result.

import { $, announce, request, play, asSentence } from "./common.js";

const POLL_MS = 500;

/** `onEnded` is called with a message each time that a build ends. */
export function setUpTrial(onEnded) {
  let isBuilding = false;

  /** Show the build's status until it ends. With `starts`, start one first. */
  async function pollBuild(starts = false) {
    let status;
    try {
      status = await (await request("build", starts ? "" : undefined)).json();
    } catch (error) {
      status = { error: error.message, has_voice: !$("download").hidden };
    }
    const { progress, error, has_voice: hasVoice } = status;
    const hasEnded = (isBuilding || starts) && !progress;
    isBuilding = Boolean(progress);
    $("build").ariaDisabled = isBuilding;
    $("building").hidden = !isBuilding;
    $("download").hidden = $("say-form").hidden = !hasVoice;
    if (progress) {
      $("build-note").textContent = `${progress.stage}… You can go on recording.`;
      if (progress.done < progress.total) $("building").value = progress.done / progress.total;
      else $("building").removeAttribute("value"); // a step of unknown length
      setTimeout(pollBuild, POLL_MS);
    } else if (error || hasEnded) {
      $("build-note").textContent = error ? asSentence(error) : "The voice is ready to try.";
      onEnded($("build-note").textContent);
    }
  }

  $("build").onclick = () => {
    if (isBuilding) return;
    isBuilding = true;
    pollBuild(true);
  };
  $("say-form").onsubmit = async (event) => {
    event.preventDefault();
    try {
      const answer = await request("say", JSON.stringify({ text: $("text").value }));
      $("speech").hidden = false;
      await play($("speech"), answer);
    } catch (error) {
      $("build-note").textContent = error.message;
      announce(error.message);
    }
  };
  pollBuild();
}
