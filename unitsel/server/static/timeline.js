// The drawing of one spoken text: words, waveform, pitch, phones, units and joins, on one time axis.

const ROWS = { // top and height, in pixels
  words: [1, 22], wave: [27, 72], pitch: [103, 76], phones: [183, 18], units: [205, 28],
  corrections: [236, 14], time: [253, 14],
};
const HEIGHT = 267;
const AXIS_WIDTH = 52;
const MIN_PIXELS_PER_SECOND = 240; // so that a short unit is still wide enough to click
const MAX_WIDTH = 60000; // a round bound on the drawing
const TICK_LABEL_WIDTH = 34;
const OFF_SCREEN_X = -9;
const TALLEST_CORRECTION_DB = 12; // a larger correction fills its row too

export const totalCost = (unit) => Object.values(unit.costs).reduce((sum, cost) => sum + cost, 0);
const middleOf = (row) => ROWS[row][0] + ROWS[row][1] / 2;

export function addShape(parent, name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  setAttributes(element, attributes);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function setAttributes(element, attributes) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
}

// An SVG path of a waveform: a stroke for each pixel column between `left` and `right`,
// from its lowest sample to its highest.
export function wavePath(samples, width, centre, scale, left = 0, right = width) {
  const step = samples.length / width;
  let path = "";
  for (let x = Math.round(left); x < Math.round(right); x++) {
    const column = samples.subarray(x * step, (x + 1) * step + 1);
    const high = Math.max(0, ...column) * scale + 0.4; // the 0.4 keeps silence visible
    const low = Math.min(0, ...column) * scale - 0.4;
    path += `M${x + 0.5} ${(centre - high).toFixed(1)}V${(centre - low).toFixed(1)}`;
  }
  return path;
}

export const peak = (samples) => samples.reduce((most, value) => Math.max(most, Math.abs(value)), 1);

// The scales of time, amplitude, cost and pitch, which drawings that are compared must share.
export function commonScales(speeches) {
  const hertz = speeches.flatMap((s) => [...s.pitch, ...s.target]).map(([, hz]) => hz).filter(Boolean);
  hertz.sort((a, b) => a - b);
  const quantile = (part) => hertz[Math.floor(part * (hertz.length - 1))] ?? 150;
  return {
    seconds: Math.max(...speeches.map((s) => s.seconds)),
    peak: Math.max(...speeches.map((s) => peak(s.samples))),
    cost: Math.max(1e-6, ...speeches.flatMap((s) => s.units.map(totalCost))),
    // The quantiles leave out the pitch tracker's stray points.
    lowHz: quantile(0.02) / 1.15,
    highHz: quantile(0.98) * 1.15,
  };
}

export class Timeline {
  // `other` is the same text under the other cost, if that is shown too.
  constructor(element, speech, other, scales) {
    Object.assign(this, { speech, other, scales, index: null });
    this.axis = element.querySelector(".axis");
    this.scroll = element.querySelector(".scroll");
    this.svg = this.scroll.firstElementChild;
    setAttributes(this.scroll, { "aria-valuemax": speech.units.length, "aria-valuenow": 1 });
    this.svg.onpointermove = (event) => this.highlight(this.hover, this.unitUnder(event));
    this.svg.onpointerleave = () => this.highlight(this.hover, null);
  }

  draw(zoom) {
    const { seconds } = this.scales;
    this.drawAxis();
    const fitting = Math.max((this.scroll.clientWidth - 1) / seconds, MIN_PIXELS_PER_SECOND);
    this.pixelsPerSecond = Math.min(fitting * 2 ** zoom, MAX_WIDTH / seconds);
    this.svg.replaceChildren();
    setAttributes(this.svg, { width: Math.floor(seconds * this.pixelsPerSecond), height: HEIGHT });
    const band = { y: ROWS.wave[0], height: ROWS.time[0] - ROWS.wave[0] - 2 };
    this.hover = addShape(this.svg, "rect", { class: "hover", ...band });
    this.chosen = addShape(this.svg, "rect", { class: "chosen", ...band });
    this.drawRuler();
    this.drawBoxes(this.speech.words, "words", "word", 7.5);
    this.drawBoxes(this.speech.phones.filter((phone) => phone.text !== "pau"), "phones", "phone", 6);
    this.drawRuns();
    this.drawPitch();
    this.drawUnits();
    this.drawCorrections();
    this.playhead = addShape(this.svg, "line", { class: "playhead", y2: ROWS.time[0] });
    this.showTime(null);
    this.select(this.index);
  }

  drawAxis() {
    this.axis.replaceChildren();
    setAttributes(this.axis, { width: AXIS_WIDTH, height: HEIGHT });
    const label = (y, text) => addShape(this.axis, "text", { x: AXIS_WIDTH - 7, y }, text);
    const names = { words: "words", wave: "sound", phones: "phones", units: "units", corrections: "filter" };
    for (const [row, text] of Object.entries(names)) label(middleOf(row), text);
    for (const hz of this.pitchTicks()) label(this.pitchY(hz), `${hz} Hz`);
  }

  drawRuler() {
    const step = this.pixelsPerSecond > 700 ? 0.1 : 0.5; // seconds between two ticks
    const y = ROWS.time[0];
    const lastX = this.scales.seconds * this.pixelsPerSecond - TICK_LABEL_WIDTH;
    for (let n = 0; n * step * this.pixelsPerSecond < lastX; n++) {
      const x = n * step * this.pixelsPerSecond + 0.5;
      addShape(this.svg, "line", { class: "grid", x1: x, x2: x, y1: y, y2: HEIGHT });
      addShape(this.svg, "text", { class: "tick", x: x + 3, y: middleOf("time") }, `${(n * step).toFixed(1)} s`);
    }
  }

  // A labelled box for each word or phone. A label that is too wide is squeezed.
  drawBoxes(spans, row, kind, letterWidth) {
    const [y, height] = ROWS[row];
    for (const span of spans) {
      const group = addShape(this.svg, "g", {});
      const { x, width } = this.extent(span);
      addShape(group, "title", {}, span.text);
      addShape(group, "rect", { class: kind, x, width, y, height, rx: 3 });
      const text = addShape(group, "text", { x: x + width / 2, y: middleOf(row) }, span.text);
      if (span.text.length * letterWidth > width) {
        setAttributes(text, { textLength: Math.max(width - 2, 1), lengthAdjust: "spacingAndGlyphs" });
      }
    }
  }

  // The colour changes at each join, so one colour is one stretch of one recording.
  drawRuns() {
    const { samples, seconds, units } = this.speech;
    const width = seconds * this.pixelsPerSecond;
    const joins = units.filter((unit) => unit.join).slice(1).map((unit) => unit.start * this.pixelsPerSecond);
    const borders = [0, ...joins, width];
    const scale = ROWS.wave[1] / 2 / this.scales.peak;
    for (let run = 0; run <= joins.length; run++) {
      const d = wavePath(samples, width, middleOf("wave"), scale, borders[run], borders[run + 1]);
      addShape(this.svg, "path", { class: run % 2 ? "wave odd" : "wave", d });
    }
    for (const x of joins.map((x) => Math.round(x) - 0.5)) {
      addShape(this.svg, "line", { class: "join", x1: x, x2: x, y1: ROWS.wave[0], y2: ROWS.phones[0] });
    }
  }

  drawPitch() {
    for (const y of this.pitchTicks().map((hz) => Math.round(this.pitchY(hz)) + 0.5)) {
      addShape(this.svg, "line", { class: "grid", x2: "100%", y1: y, y2: y });
    }
    for (const [kind, points] of [["target", this.speech.target], ["spoken", this.speech.pitch]]) {
      const shown = (n) => points[n]?.[1] >= this.scales.lowHz && points[n][1] <= this.scales.highHz;
      const steps = points.map(([time, hz], n) => shown(n)
        ? `${shown(n - 1) ? "L" : "M"}${(time * this.pixelsPerSecond).toFixed(1)} ${this.pitchY(hz).toFixed(1)}`
        : "");
      addShape(this.svg, "path", { class: kind, d: steps.join("") });
    }
  }

  // A bar for each unit, as tall as its cost.
  drawUnits() {
    const [top, rowHeight] = ROWS.units;
    this.speech.units.forEach((unit, n) => {
      const { x, width } = this.extent(unit);
      const height = 3 + (rowHeight - 3) * Math.max(totalCost(unit), 0) / this.scales.cost;
      const differs = this.other && this.other.units[n]?.unit !== unit.unit;
      addShape(this.svg, "rect", {
        class: differs ? "cost differs" : "cost",
        x,
        y: top + rowHeight - height,
        width: Math.max(width - 0.7, 0.7),
        height,
      });
    });
  }

  drawCorrections() {
    const [top, rowHeight] = ROWS.corrections;
    for (const unit of this.speech.units) {
      const height = rowHeight * Math.min(unit.correction_db / TALLEST_CORRECTION_DB, 1);
      addShape(this.svg, "rect", { class: "correction", ...this.extent(unit), y: top + rowHeight - height, height });
    }
  }

  // Three round pitches, spread over the logarithmic axis.
  pitchTicks() {
    const { lowHz, highHz } = this.scales;
    return [0.15, 0.5, 0.85].map((part) => Math.round(lowHz * (highHz / lowHz) ** part / 5) * 5);
  }

  pitchY(hz) {
    const { lowHz, highHz } = this.scales;
    const [top, height] = ROWS.pitch;
    return top + height * Math.log(highHz / hz) / Math.log(highHz / lowHz);
  }

  extent({ start, end }) {
    return { x: start * this.pixelsPerSecond, width: (end - start) * this.pixelsPerSecond };
  }

  // The index of the unit under the pointer, or in a pause, of the nearest unit.
  unitUnder(event) {
    const time = (event.clientX - this.svg.getBoundingClientRect().left) / this.pixelsPerSecond;
    const distances = this.speech.units.map((unit) => Math.max(unit.start - time, time - unit.end));
    return distances.indexOf(Math.min(...distances));
  }

  // The index of the unit that a key selects; undefined if the key does not move the selection.
  unitAfter(key) {
    const { units } = this.speech;
    const at = this.index ?? -1;
    const last = units.length - 1;
    const nextJoin = units.findIndex((unit, n) => unit.join && n > at);
    const to = {
      ArrowRight: at + 1,
      ArrowLeft: at - 1,
      ArrowUp: units.findLastIndex((unit, n) => unit.join && n < at),
      ArrowDown: nextJoin < 0 ? at : nextJoin,
      Home: 0,
      End: last,
    }[key];
    return to === undefined ? to : Math.min(Math.max(to, 0), last);
  }

  highlight(rectangle, index) {
    setAttributes(rectangle, index === null ? { width: 0 } : this.extent(this.speech.units[index]));
  }

  select(index) {
    this.index = index;
    this.highlight(this.chosen, index);
    if (index === null) return;
    const unit = this.speech.units[index];
    setAttributes(this.scroll, {
      "aria-valuenow": index + 1,
      "aria-valuetext": `${unit.phone}, state ${unit.state + 1}, from ${unit.take}${unit.join ? ", after a join" : ""}`,
    });
    this.scrollIntoView(unit.start * this.pixelsPerSecond);
  }

  showTime(seconds) {
    const x = seconds === null ? OFF_SCREEN_X : seconds * this.pixelsPerSecond;
    setAttributes(this.playhead, { x1: x, x2: x });
    if (seconds !== null) this.scrollIntoView(x);
  }

  scrollIntoView(x) {
    const { scrollLeft, clientWidth } = this.scroll;
    if (x < scrollLeft || x > scrollLeft + clientWidth - 10) this.scroll.scrollLeft = x - clientWidth / 4;
  }
}
