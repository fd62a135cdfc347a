// Where each section of a corridor lies in the line diagram. It is schematic: only the blocks of
import { locale, t } from "../language.js";
// one link are to scale with each other.

const PITCH_PX = 20;
const STATION_PX = 46;
const NAMED_STATION_PX = 104;
const TRACK_NAME_PX = 22;
const THROAT_PX = 8;
const LEAST_LINK_PX = 38;
const LEAST_BLOCK_PX = 12;
const SHORTEST_BLOCK_PX = 7;
const MARGIN_PX = 36;
const GAP_PX = 1.5;
const MOST_TRACKS_PX = 120;

/**
 * y is 0 on the running line. Where a corridor has more than numbered station tracks and single or
 * double track, the tracks also get their names, platforms and directions.
 */
export function lineLayout(area, corridor, maxWidth) {
  const stations = corridor.stations.map(area.station);
  const links = stations.slice(1).map((station, n) => area.link(stations[n].id, station.id));
  const isDetailed =
    stations.some((each) => each.listed) || links.some((each) => each.listed || each.tracks > 2);
  const stationPx = isDetailed ? NAMED_STATION_PX : STATION_PX;
  const least = links.map(leastWidth);
  const fixed = 2 * MARGIN_PX + stations.length * stationPx + links.length * 2 * THROAT_PX;
  const stretch = Math.max(1, (maxWidth - fixed) / least.reduce((sum, each) => sum + each, 0));
  const layout = { sections: new Map(), throats: [], stations: [], top: -38, bottom: 38 };
  Object.assign(layout, { isDetailed, stationTracks: [], lineTracks: [] });
  let x = MARGIN_PX;
  stations.forEach((station, n) => {
    const heights = addStation(layout, station, x, stationPx);
    addThroat(layout, heights, x, links[n - 1], -THROAT_PX);
    addThroat(layout, heights, x + stationPx, links[n], THROAT_PX);
    x += stationPx;
    if (!links[n]) return;
    addLink(layout, area, links[n], station.id, x + THROAT_PX, least[n] * stretch);
    x += least[n] * stretch + 2 * THROAT_PX;
  });
  return { ...layout, width: Math.floor(x + MARGIN_PX) };
}

/** Wide enough for its shortest block to be seen, within reason. */
function leastWidth({ line_tracks: tracks }) {
  const even = Math.max(...tracks.map(({ blocks }) => blocks.length)) * LEAST_BLOCK_PX;
  const shares = tracks.flatMap(({ blocks }) => blocks.map(({ start, end }) => end - start));
  return Math.max(LEAST_LINK_PX, even, Math.min(SHORTEST_BLOCK_PX / Math.min(...shares), 4 * even));
}

const pitchOf = (count) => Math.min(PITCH_PX, MOST_TRACKS_PX / count);
const heightsOf = (count) =>
  Array.from({ length: count }, (_, n) => (n - (count - 1) / 2) * pitchOf(count));
const metres = (length) => length && `${Math.round(length)} m`;

function makeRoom(layout, heights) {
  layout.top = Math.min(layout.top, heights[0] - 12);
  layout.bottom = Math.max(layout.bottom, heights.at(-1) + 12);
}

function addStation(layout, station, x, width) {
  const heights = heightsOf(station.tracks.length);
  station.station_tracks.forEach(({ section, name, platform, length_m: length }, n) => {
    const place = { left: x + layout.isDetailed * TRACK_NAME_PX, right: x + width, y: heights[n] };
    const facts = [metres(length), platform ? t("platform") : t("no platform")];
    layout.sections.set(section, { ...place, facts, isStation: true });
    const room = { x, width: TRACK_NAME_PX, pitch: pitchOf(heights.length) };
    if (layout.isDetailed) layout.stationTracks.push({ ...place, ...room, name, platform });
  });
  const ground = {
    x: x - 2,
    y: heights[0] - 11,
    width: width + 4,
    height: 22 - 2 * heights[0],
  };
  layout.stations.push({ ...station, x: x + width / 2, ground });
  makeRoom(layout, heights);
  return heights;
}

function addThroat(layout, heights, x, link, towards) {
  const nearest = (y, among) => among.reduce((a, b) => (Math.abs(b - y) < Math.abs(a - y) ? b : a));
  const lines = link ? heightsOf(link.tracks) : [];
  const joins = [
    ...(link ? heights.map((y) => [y, nearest(y, lines)]) : []),
    ...lines.map((y) => [nearest(y, heights), y]),
  ];
  for (const [inner, outer] of joins) layout.throats.push(`M${x} ${inner}L${x + towards} ${outer}`);
}

/** Seen from its other end, a link is turned half round: its last track is then on top. */
function addLink(layout, area, link, from, x, width) {
  const isForward = link.from === from;
  const heights = heightsOf(link.tracks);
  const across = (share) => x + width * (isForward ? share : 1 - share);
  (isForward ? link.line_tracks : link.line_tracks.toReversed()).forEach((track, n) => {
    const y = heights[n];
    for (const { section, start, end, length_m: length } of track.blocks) {
      const [left, right] = [across(start), across(end)].sort((a, b) => a - b);
      const gap = Math.min(GAP_PX, (right - left) / 4);
      const facts = [t("track {track}", { track: track.name }), metres(length)];
      layout.sections.set(section, { left: left + gap, right: right - gap, y, facts });
    }
    const ways = { forward: [link.to], backward: [link.from], both: [link.from, link.to] };
    const towards = ways[track.direction];
    if (!layout.isDetailed) return;
    layout.lineTracks.push({
      ...{ x, y, width, pitch: pitchOf(link.tracks), name: link.tracks > 1 ? track.name : "" },
      headings: towards.map((id) => (id === from ? -1 : 1)),
      text: t("Track {track}, towards {stations}", {
        track: track.name,
        stations: new Intl.ListFormat(locale()).format(towards.map(area.stationName)),
      }),
    });
  });
  makeRoom(layout, heights);
}
