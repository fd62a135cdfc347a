// The field that finds a train or a station.
import { matchesFor } from "../finding/matches.js";
import { showStation, showTrain } from "../finding/showing.js";
import { standing } from "../format.js";
import { Component, classes, html } from "../html.js";
import { t, tn } from "../language.js";
import { say, update } from "../store.js";

const MOST = 8;

export const openSearch = () => document.getElementById("search")?.focus();

export class Search extends Component {
  text = "";
  /** The key of the match that the arrows have led to. It holds while the scene changes. */
  active = null;
  /** The timetable's runs of today; null in a replay, and until the daemon has answered. */
  today = null;

  open = async () => {
    update({ searching: true });
    const answer = await this.props.state.source.ask?.("api/timetable").catch(() => null);
    this.today = answer?.runs ?? null;
    update();
  };

  /** The field is emptied at once, since the next key may come before the next frame. */
  close = ({ target }) => {
    [target.value, this.text, this.active] = ["", "", null];
    update({ searching: false });
  };

  type = ({ target }) => {
    [this.text, this.active] = [target.value, null];
    update();
  };

  matches() {
    const all = matchesFor(this.text, this.props.state, this.today);
    const shown = all.slice(0, MOST);
    const at = Math.max(
      0,
      shown.findIndex(({ key }) => key === this.active),
    );
    return { shown, at, count: all.length };
  }

  choose(match) {
    if (match.listed) return say(`${match.listed.label}: ${this.words(match)[2]}`);
    if (match.run) showTrain(match.run);
    else showStation(match.station);
    document.getElementById("search").blur();
  }

  onKey = (event) => {
    const { shown, at } = this.matches();
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (event.key === "Escape") event.target.blur();
    else if (event.key === "Enter" && shown.length) this.choose(shown[at]);
    else if (by && shown.length) this.active = shown.at((at + by) % shown.length).key;
    else return;
    event.preventDefault();
    update();
  };

  /** A match's name, what stands beside it, and the line below. */
  words({ station, run, listed, due }) {
    const { area, scene } = this.props.state;
    if (listed) return [listed.label, "", due ? dueText(due, area, scene) : this.absence()];
    if (!run) return [area.stationName(station), station, t("Station")];
    const train = scene.trains[run];
    const ends = { from: train.stations[0], to: train.stations.at(-1), departure: train.due[1] };
    return [
      train.label,
      standing(train),
      t("{time} from {from} to {to}", wayOf(ends, area, scene.now)),
    ];
  }

  absence() {
    return this.today
      ? t("In the timetable, but not for today.")
      : t("In the timetable, but not in the graph at this moment.");
  }

  option(match, n, isActive) {
    const [name, beside, below] = this.words(match);
    return html`<li
      key=${match.key}
      id=${`match-${n}`}
      role="option"
      aria-selected=${isActive}
      class=${classes(this.props.state.scene.trains[match.run]?.kind, match.listed && "absent")}
      onClick=${() => this.choose(match)}
    >
      <b>${name}</b> <span>${beside}</span> <small>${below}</small>
    </li>`;
  }

  render({ state }) {
    const { shown, at, count } = this.matches();
    const isOpen = state.searching && this.text.trim() !== "";
    const more = count - shown.length;
    return html`<div class="search">
      <input
        id="search"
        role="combobox"
        autocomplete="off"
        spellcheck=${false}
        aria-label=${t("Find a train or a station")}
        placeholder=${t("Train or station")}
        aria-autocomplete="list"
        aria-controls="matches"
        aria-expanded=${isOpen && count > 0}
        aria-activedescendant=${isOpen && count ? `match-${at}` : null}
        value=${this.text}
        onFocus=${this.open}
        onBlur=${this.close}
        onInput=${this.type}
        onKeyDown=${this.onKey}
      />
      <kbd aria-hidden="true">/</kbd>
      <div class="matches" hidden=${!isOpen} onMouseDown=${(event) => event.preventDefault()}>
        <ul id="matches" role="listbox" aria-label=${t("Trains and stations")}>
          ${shown.map((match, n) => this.option(match, n, n === at))}
        </ul>
        <p role="status">
          ${isOpen && !count && t("No train or station fits “{text}”.", { text: this.text })}
          ${more > 0 && tn("{count} more fits. Type on.", "{count} more fit. Type on.", more)}
        </p>
      </div>
    </div>`;
  }
}

/** The values of a sentence about a run. Its time has the day too, unless that is today. */
function wayOf({ from, to, departure }, { clock, stationName }, now) {
  const day = clock.day(departure) === clock.day(now) ? "" : `${clock.day(departure)} `;
  return { time: day + clock.hhmm(departure), from: stationName(from), to: stationName(to) };
}

function dueText(run, area, { now }) {
  const way = wayOf(run, area, now);
  return run.departure > now
    ? t("Due {time} from {from} to {to}. It is not planned yet.", way)
    : t("Was due {time} from {from} to {to}. No report of it is kept.", way);
}
