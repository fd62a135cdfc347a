// From the what-if form to an event.
import { isUnfinished } from "../actions.js";
import { sectionsOf } from "../area.js";
import { iso } from "../clock.js";
import { t } from "../language.js";

/** [key, text] for the runs that can still be changed, in order of their start. */
export function runOptions({ scene, area }) {
  const runs = Object.entries(scene.trains).filter(([, train]) => isUnfinished(train));
  return runs
    .sort(([, a], [, b]) => a.due[0] - b.due[0])
    .map(([key, { label, due, stations }]) => [
      key,
      `${label} · ${area.clock.hhmm(due[0])} → ${area.stationName(stations.at(-1))}`,
    ]);
}

/** [value, name, fields of the event] for each link; for a closure, each single track too. */
export function placesFor(type, area) {
  const links = area.links.map((link) => [link.id, area.linkName(link), { link: link.id }]);
  if (type !== "closure") return links;
  const lineTracks = (link) =>
    link.line_tracks.map((track) => {
      const sections = sectionsOf(track);
      const first = sections.at(track.direction === "backward" ? -1 : 0);
      return [first, area.trackName(link, track), { sections }];
    });
  const stationTracks = (station) =>
    station.station_tracks.map(({ section, name }) => [
      section,
      t("{station}, track {track}", { station: station.name, track: name }),
      { sections: [section] },
    ]);
  return [
    ...links,
    ...area.links.filter((link) => link.tracks > 1).flatMap(lineTracks),
    ...area.stations.flatMap(stationTracks),
  ];
}

/** A kilometre that is left empty means that end of the link. */
function restrictionOf(draft) {
  const given = ["speed_kmh", "from_km", "to_km"].filter((field) => draft[field]);
  return Object.fromEntries(given.map((field) => [field, Number(draft[field])]));
}

/** Where a restriction over part of a link is. */
export function partName({ sections, part }, area) {
  return t("{link}, km {from} to {to} from {station}", {
    link: area.linkName(area.place(sections[0]).link),
    from: part.from_km,
    to: part.to_km,
    station: area.stationName(part.station),
  });
}

/** Conflicts name a closure or a restriction by its id, so that says where and when. */
export const incidentId = (place, start, area) =>
  `${[...place].slice(-80).join("")} ${area.clock.hhmm(start)}`;

export function eventOf(draft, { scene, area }) {
  const { type } = draft;
  if (type === "delay") {
    const { train, date } = scene.trains[draft.run];
    return { type, train, date, delay_s: draft.minutes * 60 };
  }
  const start = scene.now + draft.starts_in * 60;
  const [, name, place] = placesFor(type, area).find(([value]) => value === draft.place);
  const part = type === "speed_restriction" && draft.from_km ? ` km ${draft.from_km}` : "";
  return {
    type,
    id: incidentId(name + part, start, area),
    ...place,
    ...(type === "speed_restriction" && restrictionOf(draft)),
    ...(start > scene.now && { start: iso(start) }),
    ...(draft.lasts && { end: iso(start + draft.lasts * 60) }),
  };
}
