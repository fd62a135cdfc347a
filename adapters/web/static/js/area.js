// The area as the daemon sends it, indexed for drawing.
import { Clock } from "./clock.js";

export function indexed(area) {
  const stations = new Map(area.stations.map((station) => [station.id, station]));
  const between = new Map(area.stations.map((station) => [station.id, new Map()]));
  const places = new Map();
  for (const station of area.stations) {
    for (const section of station.tracks) places.set(section, { station });
  }
  for (const link of area.links) {
    between.get(link.from).set(link.to, link);
    between.get(link.to).set(link.from, link);
    link.out.forEach((section, block) => places.set(section, { link, block }));
    link.back.toReversed().forEach((section, block) => places.set(section, { link, block }));
  }
  const name = (id) => stations.get(id)?.name ?? id;
  return {
    ...area,
    clock: new Clock(area.timezone),
    corridors: area.corridors.map(measured),
    station: (id) => stations.get(id),
    link: (one, other) => between.get(one).get(other),
    /** A section's station, or its link and its block counted from the link's start. */
    place: (section) => places.get(section),
    stationName: name,
    linkName: (link) => `${name(link.from)} – ${name(link.to)}`,
  };
}

function measured(corridor) {
  const length = corridor.km.at(-1) || 1;
  const shares = new Map(corridor.stations.map((id, n) => [id, corridor.km[n] / length]));
  return { ...corridor, length, shares };
}

export const corridorOf = ({ area, corridor }) => area.corridors[corridor] ?? area.corridors[0];
