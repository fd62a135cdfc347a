// A replayed log, as a series of patches to the scene.
import { indexed } from "../area.js";
import { bisectRight } from "../d3.js";
import { state, update } from "../store.js";
import { patched } from "./patch.js";

const BEAT_MS = 100;

export class Recording {
  #scenes = [];
  #times;
  #recorded;
  #timer;

  constructor(recorded) {
    for (const patch of recorded.patches) this.#scenes.push(patched(this.#scenes.at(-1), patch));
    this.#times = this.#scenes.map((scene) => scene.now);
    this.#recorded = recorded;
  }

  start() {
    const { area, worst_at: worstAt, plays_at: speed, summary, runs, title } = this.#recorded;
    const [start, end] = [this.#times[0], this.#times.at(-1)];
    const recording = {
      start,
      end,
      speed: speed ?? 60,
      playing: false,
      findings: { summary, runs },
      title,
    };
    recording.delays = this.#scenes.map((scene) => [scene.now, delayUnderWay(scene)]);
    update({ area: indexed(area), link: "live", recording });
    this.seek(speed ? start : worstAt);
    if (speed) this.toggle();
  }

  seek(time) {
    const now = Math.max(state.recording.start, Math.min(time, state.recording.end));
    update({ scene: { ...this.#scenes[bisectRight(this.#times, now) - 1], now } });
  }

  skip(seconds) {
    this.seek(state.scene.now + seconds);
  }

  setSpeed(speed) {
    update({ recording: { ...state.recording, speed } });
  }

  toggle() {
    const playing = !state.recording.playing;
    update({ recording: { ...state.recording, playing } });
    clearInterval(this.#timer);
    if (!playing) return;
    if (state.scene.now >= state.recording.end) this.seek(state.recording.start);
    let last = performance.now();
    this.#timer = setInterval(() => {
      const before = last;
      last = performance.now();
      this.skip(((last - before) / 1000) * state.recording.speed);
      if (state.scene.now >= state.recording.end) this.toggle();
    }, BEAT_MS);
  }

  async otherwise(advice) {
    return state.scene.otherwise[advice] ?? {};
  }
}

function delayUnderWay(scene) {
  const running = Object.values(scene.trains).filter((train) => train.state === "running");
  return running.reduce((sum, train) => sum + Math.max(0, train.delay_s), 0);
}
