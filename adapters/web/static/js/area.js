// The area as the daemon sends it, indexed for drawing.
import { Clock } from "./clock.js";

export function indexed(area) {
  const names = withoutCommonEndings(area.stations.map((station) => station.name));
  const stations = new Map(area.stations.map((each, n) => [each.id, { ...each, name: names[n] }]));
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
  const shortened = (text) =>
    area.stations.reduce((rest, each, n) => rest.split(each.name).join(names[n]), text);
  return {
    ...area,
    clock: new Clock(area.timezone),
    corridors: area.corridors.map((each) => ({ ...measured(each), name: shortened(each.name) })),
    station: (id) => stations.get(id),
    link: (one, other) => between.get(one).get(other),
    /** A section's station, or its link and its block counted from the link's start. */
    place: (section) => places.get(section),
    stationName: name,
    linkName: (link) => `${name(link.from)} – ${name(link.to)}`,
  };
}

/** Published timetables end most names alike, as in "Millbrae Caltrain Station". */
function withoutCommonEndings(names) {
  const endings = names.map((name) => name.match(/ \S+$/)?.[0]);
  const least = Math.max(4, names.length / 5);
  const common = [...new Set(endings)].find(
    (ending) => ending && endings.filter((each) => each === ending).length >= least,
  );
  if (!common) return names;
  const shorter = names.map((name, n) =>
    endings[n] === common ? name.slice(0, -common.length) : name,
  );
  return new Set(shorter).size === new Set(names).size ? withoutCommonEndings(shorter) : names;
}

function measured(corridor) {
  const length = corridor.km.at(-1) || 1;
  const shares = new Map(corridor.stations.map((id, n) => [id, corridor.km[n] / length]));
  return { ...corridor, length, shares };
}

export const corridorOf = ({ area, corridor }) => area.corridors[corridor] ?? area.corridors[0];
