// From the what-if form to an event.
import { isUnfinished } from "../actions.js";
import { iso } from "../clock.js";

/** The runs that a delay can be entered for: those under way, then those to come. */
export function delayableRuns(scene) {
  const runs = Object.entries(scene.trains).filter(([, train]) => isUnfinished(train));
  return runs.sort(([, a], [, b]) => a.due[0] - b.due[0]);
}

/** [value, name, fields of the event] for each link; for a closure, each single track too. */
export function placesFor(type, area) {
  const links = area.links.map((link) => [link.id, area.linkName(link), { link: link.id }]);
  if (type !== "closure") return links;
  const towards = (link, sections, id) => [
    sections[0],
    `${area.linkName(link)}, track to ${area.stationName(id)}`,
    { sections },
  ];
  const double = area.links.filter((link) => link.tracks === 2);
  return [
    ...links,
    ...double.flatMap((link) => [
      towards(link, link.out, link.to),
      towards(link, link.back, link.from),
    ]),
    ...area.stations.flatMap(({ name, tracks }) =>
      tracks.map((section, n) => [section, `${name}, track ${n + 1}`, { sections: [section] }]),
    ),
  ];
}

export function eventOf(draft, { scene, area }) {
  const { type } = draft;
  if (type === "delay") {
    const { train, date } = scene.trains[draft.run];
    return { type, train, date, delay_s: draft.minutes * 60 };
  }
  const start = scene.now + draft.starts_in * 60;
  return {
    type,
    ...placesFor(type, area).find(([value]) => value === draft.place)[2],
    ...(type === "speed_restriction" && { speed_kmh: Number(draft.speed_kmh) }),
    ...(start > scene.now && { start: iso(start) }),
    ...(draft.lasts && { end: iso(start + draft.lasts * 60) }),
  };
}
