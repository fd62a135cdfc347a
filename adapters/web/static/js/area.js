// The area as the daemon sends it, indexed for drawing.
import { Clock } from "./clock.js";
import { t } from "./language.js";

export function indexed(area) {
  const names = withoutCommonEndings(area.stations.map((station) => station.name));
  const stations = new Map(
    area.stations.map((each, n) => [each.id, { ...each, name: names[n], at: area.places[n] }]),
  );
  const between = new Map(area.stations.map((station) => [station.id, new Map()]));
  const places = new Map();
  for (const station of area.stations) {
    for (const section of station.tracks) places.set(section, { station });
  }
  for (const link of area.links) {
    between.get(link.from).set(link.to, link);
    between.get(link.to).set(link.from, link);
    for (const track of link.line_tracks) {
      for (const block of track.blocks) places.set(block.section, { link, track, block });
    }
  }
  const name = (id) => stations.get(id)?.name ?? id;
  const link = (one, other) => between.get(one).get(other);
  const linkName = ({ from, to }) => `${name(from)} – ${name(to)}`;
  return {
    ...area,
    clock: new Clock(area.timezone),
    corridors: area.corridors.map((each) => ({
      ...measured(each),
      get name() {
        return corridorName(each, name);
      },
    })),
    station: (id) => stations.get(id),
    link,
    /** The ids of the stations that a link leads to. */
    neighbours: (id) => [...between.get(id).keys()],
    /** A section's station; or its link, with the track and the block. */
    place: (section) => places.get(section),
    stationName: name,
    linkName,
    /** The two tracks of plain double track go by where they lead, and others by their names. */
    trackName: (link, track) =>
      link.tracks === 2 && !link.listed
        ? t("{link}, track to {station}", {
            link: linkName(link),
            station: name(track.direction === "forward" ? link.to : link.from),
          })
        : t("{link}, track {track}", { link: linkName(link), track: track.name }),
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

function corridorName({ stations, via, number }, name) {
  const ends = { start: name(stations[0]), end: name(stations.at(-1)) };
  if (via) return t("{start} to {end} via {via}", { ...ends, via: name(via) });
  return t("{start} to {end}", ends) + (number ? ` (${number})` : "");
}

function measured(corridor) {
  const length = corridor.km.at(-1) || 1;
  const shares = new Map(corridor.stations.map((id, n) => [id, corridor.km[n] / length]));
  return { ...corridor, length, shares };
}

/** Where the steps of a run over a link begin, as shares of it from the station `from`. */
export const marksFrom = (link, from) =>
  link.from === from ? link.marks : link.marks.map((mark) => 1 - mark).reverse();

export const sectionsOf = (track) => track.blocks.map((block) => block.section);

/** Whether some sections are all of these tracks of a link, and no others. */
export function areAllOf(tracks, sections) {
  const all = tracks.flatMap(sectionsOf);
  return all.length === sections.length && all.every((each) => sections.includes(each));
}

export const corridorOf = ({ area, corridor }) => area.corridors[corridor] ?? area.corridors[0];
