// The switch in the header that sounds two notes, once for each card that turns urgent.
import { seconds } from "../clock.js";
import { Component, classes, html } from "../html.js";
import { URGENT_S } from "../format.js";
import { keep, kept } from "../kept.js";
import { t } from "../language.js";
import { state } from "../store.js";
import { Icon } from "./icons.js";

const KEY = "dispatchd.chime.1";
const LOOK_EVERY_MS = 250;
const NOTES_HZ = [880, 660];
const GESTURES = ["click", "keyup"];

export class Chime extends Component {
  isOn = kept(KEY) === "on";
  audio = null;
  heard = null; // the ids of the cards that have been urgent, from the first scene on

  /** A tab in the background is not drawn, so the cards are watched by a timer. */
  componentDidMount() {
    this.timer = setInterval(() => this.look(), LOOK_EVERY_MS);
    for (const name of GESTURES) addEventListener(name, this.wake);
    this.wake();
    this.look();
  }

  componentDidUpdate() {
    this.look();
  }

  componentWillUnmount() {
    clearInterval(this.timer);
    for (const name of GESTURES) removeEventListener(name, this.wake);
    this.audio?.close();
  }

  /** A browser keeps a page silent until the user has clicked or typed in it. */
  get isBlocked() {
    return this.isOn && this.audio?.state !== "running";
  }

  wake = async () => {
    if (!this.isBlocked) return;
    this.audio ??= Object.assign(new AudioContext(), { onstatechange: () => this.forceUpdate() });
    await this.audio.resume().catch(() => {});
  };

  toggle = async () => {
    this.isOn = this.isBlocked || !this.isOn;
    keep(KEY, this.isOn ? "on" : "off");
    this.forceUpdate();
    await this.wake();
    this.sound();
  };

  look() {
    if (!state.scene) return;
    const urgent = urgentIn(state.scene);
    this.heard ??= new Set(urgent);
    if (urgent.some((id) => !this.heard.has(id))) this.sound();
    for (const id of urgent) this.heard.add(id);
  }

  sound() {
    if (!this.isOn || this.isBlocked) return;
    NOTES_HZ.forEach((hz, number) => play(this.audio, hz, this.audio.currentTime + 0.18 * number));
  }

  render() {
    let title = this.isOn ? t("Urgent cards sound a chime.") : t("The chime is off.");
    if (this.isBlocked) title = t("The browser keeps the chime silent until you click the page.");
    return html`<button
      class=${classes("quiet icon chime", this.isBlocked && "blocked")}
      aria-label=${t("Chime for urgent cards")}
      aria-pressed=${this.isOn}
      title=${title}
      onClick=${this.toggle}
    >
      <${Icon} name=${this.isOn && !this.isBlocked ? "bell" : "bell-off"} />
    </button>`;
  }
}

function urgentIn({ advice, now }) {
  return Object.values(advice)
    .filter((piece) => piece.status === "open" && seconds(piece.decide_by) - now < URGENT_S)
    .map((piece) => piece.id);
}

function play(audio, frequency, start) {
  const [note, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
  volume.gain.setValueAtTime(0, start);
  volume.gain.linearRampToValueAtTime(0.2, start + 0.01);
  volume.gain.exponentialRampToValueAtTime(0.001, start + 0.7);
  note.connect(volume).connect(audio.destination);
  note.start(start);
  note.stop(start + 0.7);
}
