// The changes that a dispatcher can make. Each has its fields, and from their values a proposal:
// a sentence and the events. A field has `options` as [value, text], or `limits` for a number.
import { corridorOf, sectionsOf } from "../area.js";
import { iso } from "../clock.js";
import { t } from "../language.js";
import { incidentId, runOptions } from "../panels/draft.js";
import {
  callAt,
  callsAhead,
  crossedBy,
  crossingPlaces,
  neighboursOf,
  returnFrom,
} from "./calls.js";

const about = ({ train, date }) => ({ train, date });
const pin = ({ train, station }, fields) => ({ type: "pin", ...about(train), station, ...fields });
const cancellation = (train, fields) => ({ type: "cancellation", ...about(train), ...fields });
const stationsOf = (calls, area) =>
  calls.map(({ station }) => [station, area.stationName(station)]);
const named = ({ train, station }, area) => ({
  train: train.label,
  station: area.stationName(station),
});

const TRAIN = { name: "run", label: () => t("Train"), options: (_, state) => runOptions(state) };
const station = (allows) => ({
  name: "station",
  label: () => t("Station"),
  options: ({ run }, state) =>
    stationsOf(
      callsAhead(state.scene, run).filter((call) => allows(call, state)),
      state.area,
    ),
});
const hasLoop = (call, { area }) => area.station(call.station).tracks.length > 1;

const crossing = {
  name: () => t("Move crossing"),
  none: () => t("It has no crossing ahead."),
  focus: "station",
  fields: [
    TRAIN,
    {
      name: "other",
      label: () => t("With"),
      options: ({ run }, state) =>
        crossedBy(state, run).map((each) => [each.run, each.train.label]),
    },
    {
      name: "station",
      label: () => t("Station"),
      options: ({ run, other }, state) => stationsOf(crossingPlaces(state, run, other), state.area),
      usual: ({ run, other }, state) =>
        crossedBy(state, run).find((call) => call.run === other)?.station,
    },
  ],
  proposal(call, edit, { scene, area }) {
    const other = scene.trains[edit.other];
    return {
      text: t("Cross {train} and {other} at {station}.", {
        ...named(call, area),
        other: other.label,
      }),
      events: [pin(call, { crosses: other.train })],
    };
  },
};

const swap = {
  name: () => t("Swap order"),
  none: () => t("No train runs just ahead of it or behind it."),
  focus: "station",
  fields: [
    TRAIN,
    station((call, state) => hasLoop(call, state) && neighboursOf(state.scene, call).length),
    {
      name: "other",
      label: () => t("With"),
      options: ({ run, station }, { scene, area }) =>
        neighboursOf(scene, callAt(scene, run, station)).map((call) => [
          call.run,
          `${call.train.label} · ${area.clock.hhmm(call.departure)}`,
        ]),
    },
  ],
  proposal(call, edit, { scene, area }) {
    const both = [call, callAt(scene, edit.other, call.station)];
    const [first, second] = both.sort((a, b) => b.departure - a.departure);
    const words = { ...named(first, area), other: second.train.label };
    return {
      text: t("Send {train} ahead of {other} from {station}.", words),
      events: [pin(first, { before: second.train.train })],
    };
  },
};

const hold = {
  name: () => t("Hold"),
  none: () => t("It has no departure ahead."),
  focus: "minutes",
  fields: [
    TRAIN,
    station((call) => call.to),
    { name: "minutes", label: () => t("Minutes longer"), limits: [1, 1440], usual: () => 5 },
  ],
  proposal(call, edit, { area }) {
    const end = (Math.floor(edit.since / 60) + edit.minutes) * 60;
    const words = { ...named(call, area), time: area.clock.hhmm(end) };
    return {
      text: t("Hold {train} at {station} until {time}.", words),
      events: [pin(call, { end: iso(end) })],
      end,
    };
  },
  since: ({ run, station }, { scene }) => callAt(scene, run, station)?.departure,
};

const track = {
  name: () => t("Change track"),
  none: () => t("No station ahead of it has another track."),
  focus: "track",
  fields: [
    TRAIN,
    station((call, state) => call.step > call.train.reached && hasLoop(call, state)),
    {
      name: "track",
      label: () => t("Track"),
      options: ({ station }, { area }) =>
        (area.station(station)?.station_tracks ?? []).map(({ name, platform }) => [
          name,
          platform ? name : t("{track}, no platform", { track: name }),
        ]),
      usual: ({ run, station }, { scene, area }) => {
        const call = callAt(scene, run, station);
        const isOther = ({ section }) => section !== call.train.sections[call.step];
        return call && area.station(station).station_tracks.find(isOther)?.name;
      },
    },
  ],
  proposal: (call, { track }, { area }) => ({
    text: t("Take {train} into {station} on track {track}.", { ...named(call, area), track }),
    events: [pin(call, { track })],
  }),
};

const short = {
  name: () => t("Turn short"),
  none: () => t("It has no station ahead but its last."),
  focus: "station",
  fields: [
    TRAIN,
    {
      ...station((call) => call.from && call.to),
      usual: ({ run }, { scene }) => callsAhead(scene, run).at(-2)?.station,
    },
  ],
  proposal(call, _, { scene, area }) {
    const back = returnFrom(scene, call.run, call.station);
    const words = { ...named(call, area), next: back?.train.label };
    return {
      text: back
        ? t("End {train} at {station}, and start {next} there.", words)
        : t("End {train} at {station}.", words),
      events: [
        cancellation(call.train, { station: call.station }),
        ...(back ? [cancellation(back.train, { until: call.station })] : []),
      ],
      dropped: [[call.run, call.step, Infinity], ...(back ? [[back.run, 0, back.step]] : [])],
    };
  },
};

const cancel = {
  name: () => t("Cancel train"),
  focus: "run",
  fields: [TRAIN],
  proposal(_, { run }, { scene, area }) {
    const [call] = callsAhead(scene, run);
    const words = named(call, area);
    return {
      text: call.from ? t("End {train} at {station}.", words) : t("Cancel {train}.", words),
      events: [cancellation(call.train)],
      dropped: [[run, call.step, Infinity]],
    };
  },
};

/** The links of the corridor between two of its stations. */
function linksBetween({ from, to }, state) {
  const { stations } = corridorOf(state);
  const [first, last] = [from, to].map((id) => stations.indexOf(id)).sort((a, b) => a - b);
  return stations.slice(first, last).map((id, n) => state.area.link(id, stations[first + n + 1]));
}

/** [value, text, sections]: all of a stretch or a station, and then each of its tracks. */
function closable(edit, state) {
  const { area } = state;
  const links = linksBetween(edit, state);
  const tracks = links.length
    ? links.flatMap((link) =>
        link.line_tracks.map((each) => [area.trackName(link, each), sectionsOf(each)]),
      )
    : (area.station(edit.from)?.station_tracks ?? []).map((each) => [each.name, [each.section]]);
  const each = links.length > 1 || tracks.length < 2 ? [] : tracks;
  return [
    ["all", t("All tracks"), tracks.flatMap(([, sections]) => sections)],
    ...each.map(([text, sections]) => [sections[0], text, sections]),
  ];
}

const onCorridor = (_, state) =>
  corridorOf(state).stations.map((id) => [id, state.area.stationName(id)]);

const closure = {
  name: () => t("Closure"),
  focus: "from",
  fields: [
    { name: "from", label: () => t("From station"), options: onCorridor },
    {
      name: "to",
      label: () => t("To station"),
      options: onCorridor,
      usual: (_, state) => corridorOf(state).stations[1],
    },
    { name: "tracks", label: () => t("Track"), options: closable },
    { name: "starts", label: () => t("Starts in, min"), limits: [0, 1440], usual: () => 0 },
    { name: "lasts", label: () => t("Lasts, min"), limits: [1, 1440], usual: () => 30 },
  ],
  proposal(_, edit, state) {
    const { area } = state;
    const [, track, sections] = closable(edit, state).find(([value]) => value === edit.tracks);
    const start = (Math.floor(edit.since / 60) + edit.starts) * 60;
    const end = start + edit.lasts * 60;
    const here = area.stationName(edit.from);
    const whole = edit.from === edit.to ? here : area.linkName(edit);
    const one =
      edit.from === edit.to ? t("{station}, track {track}", { station: here, track }) : track;
    const [from, until] = [start, end].map((time) => area.clock.hhmm(time));
    const place = edit.tracks === "all" ? whole : one;
    return {
      text: t("Close {place} from {from} until {until}.", { place, from, until }),
      events: [
        {
          type: "closure",
          id: incidentId(place, start, area),
          sections,
          start: iso(start),
          end: iso(end),
        },
      ],
      incident: { sections, start, end },
    };
  },
  since: (edit, { scene }) => edit.since ?? scene.now,
};

export const KINDS = { crossing, swap, hold, track, short, cancel, closure };
