// What the line diagram says of each track: its name, its platform, and its direction.
import { fitted, font } from "../graph/chart.js";
import { trackTitle } from "../format.js";
import { html } from "../html.js";

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

function TrackName(name, x, y, size, width) {
  ruler.font = font(400, size);
  return html`<text x=${x} y=${y} font-size=${size}>${fitted(ruler, name, width)}</text>`;
}

export function StationTrack({ name, platform, x, width, left, right, y, pitch }) {
  const edge = { x: left + 4, y: y + pitch / 5, width: right - left - 8, height: pitch / 5 };
  return html`<g class="station-track">
    <title>${trackTitle(name, platform)}</title>
    ${TrackName(name, x + 2, y, Math.min(10, pitch), width - 2)}
    ${platform && html`<rect class="platform" ...${edge} />`}
  </g>`;
}

/** Arrowheads stand in the middle. A track that is used both ways has two. */
export function LineTrack({ name, headings, text, x, y, width, pitch }) {
  const [middle, half] = [x + width / 2, Math.min(4.5, pitch / 3)];
  const arrow = (heading) =>
    `M${middle + heading * 2} ${y - half}l${heading * 8} ${half}l${-heading * 8} ${half}z`;
  return html`<g class="line-track">
    <title>${text}</title>
    ${TrackName(name, x + 3, y - 0.4 * pitch, Math.min(9, 0.6 * pitch), width / 2 - 14)}
    <path d=${headings.map(arrow).join("")} />
  </g>`;
}
