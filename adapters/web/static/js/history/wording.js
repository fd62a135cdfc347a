// Decisions, and what came of them, in words.
import { areAllOf } from "../area.js";
import { seconds } from "../clock.js";
import { duration, labelOf, partsOf } from "../format.js";
import { t } from "../language.js";
import { partName } from "../panels/draft.js";

export const kindNames = () => ({
  decision: t("Verdicts on cards"),
  pin: t("Crossings, holds and tracks"),
  cancellation: t("Cancellations"),
  closure: t("Closures"),
  speed_restriction: t("Speed restrictions"),
  delay: t("Delays"),
  failure: t("Failures"),
  clearance: t("Clearances"),
  mode: t("Route setting"),
});

export const stateName = (state) =>
  ({
    in_force: t("In force"),
    carried_out: t("Carried out"),
    lapsed: t("Lapsed"),
    replaced: t("Replaced"),
    undone: t("Undone"),
    no_effect: t("No effect"),
  })[state];

export const reasonText = ({ code, train, text }) =>
  ({
    undone: t("it is undone already"),
    no_effect: t("it changed nothing"),
    later_decision: t("a later decision builds on it"),
    later_report: t("a later report has taken its place"),
    gone: t("{train} has gone", { train }),
    gone_first: t("{train} has gone first", { train }),
    left_early: t("{train} has left before the time", { train }),
    other_track: t("{train} has taken another track", { train }),
    cancelled: t("{train} is cancelled", { train }),
    rerouted: t("{train} no longer runs that way", { train }),
    moved: t("trains have moved there since"),
    over: t("its time is over"),
    blocked: t("that track is blocked"),
    times_changed: t("the times of its trains have changed"),
    not_needed: t("it is no longer needed"),
  })[code] ?? text;

/** A time, with its day unless that is today. It may be in seconds or ISO 8601. */
export function when(time, { area: { clock }, scene }) {
  const at = typeof time === "string" ? seconds(time) : time;
  const isToday = clock.date(at) === clock.date(scene.now);
  return isToday ? clock.hhmm(at) : `${clock.day(at)} ${clock.hhmm(at)}`;
}

export const decisionText = ({ events }, state) =>
  events.map((event) => EVENTS[event.type](withLabels(event, state), state)).join(" ");

/** The event with its trains named as in the graph, for as long as they are in it. */
function withLabels(event, { scene }) {
  const named = ["train", "before", "crosses"].filter((name) => event[name]);
  return { ...event, ...Object.fromEntries(named.map((e) => [e, labelOf(scene, event[e])])) };
}

/** A closure or a speed restriction, from an event or from the scene. */
export function incidentText({ id, sections, part, start, end, speed_kmh: speed, lifted }, state) {
  const whole = sections ? placeName(sections, state.area) : id;
  const isKnown = part && state.area.place(sections[0]);
  const place = isKnown ? partName({ sections, part }, state.area) : whole;
  const what = speed
    ? t("{place} at {speed} km/h", { place, speed })
    : t("{place} closed", { place });
  if (lifted || !start) return t("Lifted: {what}.", { what });
  const until = end ? t("until {time}", { time: when(end, state) }) : t("until further notice");
  return t("{what} from {time} {until}.", { what, time: when(start, state), until });
}

export const modeText = ({ station: id, mode }, { area }) =>
  mode === "manual"
    ? t("Routes at {station} are set by hand.", { station: area.stationName(id) })
    : t("Routes at {station} are set automatically.", { station: area.stationName(id) });

const EVENTS = {
  decision: verdictText,
  pin: pinText,
  cancellation: cancellationText,
  closure: incidentText,
  speed_restriction: incidentText,
  delay: delayText,
  mode: modeText,
  failure: ({ train, end }, state) =>
    end
      ? t("{train} has failed, until {time}.", { train, time: when(end, state) })
      : t("{train} has failed.", { train }),
  clearance: ({ section }, { area }) =>
    t("{place} is clear.", { place: placeName([section], area) }),
};

function verdictText({ verdict, card, advice: id }) {
  const advice = card ? partsOf(card)[0] : id;
  return verdict === "accept"
    ? t("Accepted: {advice}", { advice })
    : t("Rejected: {advice}", { advice });
}

function pinText({ train, station: id, track, before, crosses, end }, state) {
  const at = { train, station: state.area.stationName(id), other: before ?? crosses, track };
  const parts = [
    crosses && t("{train} crosses {other} at {station}.", at),
    before && t("{train} leaves {station} before {other}.", at),
    track && t("{train} uses track {track} at {station}.", at),
    end && t("{train} is held at {station} until {time}.", { ...at, time: when(end, state) }),
  ];
  return parts.filter(Boolean).join(" ") || t("Nothing is fixed for {train} at {station}.", at);
}

function cancellationText({ train, station, until, lifted }, { area }) {
  if (lifted) return t("{train} runs after all.", { train });
  const parts = [
    until && t("{train} starts at {station}.", { train, station: area.stationName(until) }),
    station && t("{train} ends at {station}.", { train, station: area.stationName(station) }),
  ];
  return parts.filter(Boolean).join(" ") || t("{train} is cancelled.", { train });
}

function delayText({ train, delay_s: delay, station, cause }, { area }) {
  const values = { train, duration: duration(delay) };
  const text =
    delay < 0
      ? t("{train} is {duration} early.", values)
      : t("{train} is {duration} late.", values);
  const notes = [station && area.stationName(station), cause].filter(Boolean);
  return notes.length ? `${text} (${notes.join(", ")})` : text;
}

/** Whole links and their tracks go by their stations, and single blocks by their own names. */
function placeName(sections, area) {
  const names = sections.map((section) => {
    const { station, link, track } = area.place(section) ?? {};
    if (station) return `${area.stationName(station.id)} (${section})`;
    if (!link) return section;
    const onLink = sections.filter((each) => area.place(each)?.link === link);
    if (areAllOf(link.line_tracks, onLink)) return area.linkName(link);
    if (areAllOf([track], onLink)) return area.trackName(link, track);
    return `${area.linkName(link)} (${onLink.join(", ")})`;
  });
  return [...new Set(names)].join(", ");
}
