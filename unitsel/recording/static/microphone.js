// The microphone stays open, so that a take can reach back before the key that started it.

const MARGIN_SECONDS = 0.5; // kept before the first press and after the second: a long syllable
const TIMEOUT_MS = 3000; // for a microphone that gives no more samples
const MAX_KEY_EVENTS = 30; // a take needs only those of its own two presses
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const context = new AudioContext();
await context.audioWorklet.addModule("tap.js");

/** Positions are sample numbers, counted from when the microphone was opened. */
export class Microphone {
  #source;
  #tap;
  #stream;
  #blocks = []; // the recent samples
  #first = 0; // the position of the first sample in #blocks
  #end = 0; // the position after the last
  #keys = []; // the positions of recent key events
  #start = null; // the position at which the take began; null between takes
  #peak = 0;
  #onSamples = null;

  /** `device` may be empty. `onEnded` is called if the microphone is unplugged. */
  static async open(device, onEnded) {
    const self = new Microphone();
    const audio = { ...UNPROCESSED, ...(device && { deviceId: { exact: device } }) };
    self.#stream = await navigator.mediaDevices.getUserMedia({ audio });
    self.#stream.getAudioTracks()[0].onended = onEnded;
    // Mixed down, since an interface may have its microphone on either side.
    const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
    self.#tap = new AudioWorkletNode(context, "tap", mono);
    self.#tap.port.onmessage = ({ data }) => self.#receive(data);
    self.#source = context.createMediaStreamSource(self.#stream);
    self.#source.connect(self.#tap);
    context.resume(); // a page that is capturing may do so before any key is pressed
    return self;
  }

  close() {
    this.#stream.getTracks().forEach((track) => track.stop());
    this.#source.disconnect();
    this.#tap.port.close();
  }

  get settings() {
    return this.#stream.getAudioTracks()[0].getSettings();
  }

  /** Whether the browser kept some of its processing on. */
  get isProcessed() {
    return Object.keys(UNPROCESSED).some((name) => this.settings[name]);
  }

  /** The highest level since the last call, in dB of full scale. */
  peakDb() {
    const peak = this.#peak;
    this.#peak = 0;
    return 20 * Math.log10(peak + 1e-6);
  }

  /** Note that a key or a button went down or up just now. */
  markKey() {
    this.#keys = [...this.#keys.slice(-MAX_KEY_EVENTS), this.#end];
  }

  start() {
    context.resume();
    this.#start = this.#end;
  }

  cancel() {
    this.#start = null;
  }

  /** Wait for the last margin, and give the take as 16-bit samples with a query of its times. */
  async stop() {
    const rate = context.sampleRate;
    const [start, stop] = [this.#start, this.#end];
    await new Promise((resolve) => {
      this.#onSamples = () => this.#end >= stop + MARGIN_SECONDS * rate && resolve();
      setTimeout(resolve, TIMEOUT_MS);
    });
    const samples = new Int16Array(this.#end - this.#first);
    let index = 0;
    for (const block of this.#blocks) {
      for (const value of block) {
        samples[index++] = Math.max(-32768, Math.min(32767, Math.round(value * 32768)));
      }
    }
    const seconds = (sample) => ((sample - this.#first) / rate).toFixed(3);
    const query = new URLSearchParams({ rate, start: seconds(start), stop: seconds(stop) });
    for (const key of this.#keys) if (key > this.#first - rate) query.append("key", seconds(key));
    this.#start = this.#onSamples = null;
    return { samples, query };
  }

  #receive(block) {
    this.#blocks.push(block);
    this.#end += block.length;
    for (const value of block) this.#peak = Math.max(this.#peak, Math.abs(value));
    const oldest = (this.#start ?? this.#end) - MARGIN_SECONDS * context.sampleRate;
    while (this.#first + this.#blocks[0].length <= oldest) {
      this.#first += this.#blocks.shift().length;
    }
    this.#onSamples?.();
  }
}
