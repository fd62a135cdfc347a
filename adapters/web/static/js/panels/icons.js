import { html } from "../html.js";

const PATHS = {
  contrast: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zm0 0v12M8 5.5l2.5-2.5M8 9l5-4.5M8 12.5l6-5.5",
  keys: "M1.5 4h13v8h-13zM4 6.7h.1M6.7 6.7h.1M9.3 6.7h.1M12 6.7h.1M5 9.5h6",
  minus: "M3.5 8h9",
  plus: "M3.5 8h9M8 3.5v9",
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3v10M10.5 3v10",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  clock: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 4.8V8l2.2 1.5",
  bell: "M2.5 11.5h11L12 9.5V6.5a4 4 0 0 0-8 0v3zM6.8 13.7h2.4",
  "bell-off": "M2.5 11.5h11L12 9.5V6.5a4 4 0 0 0-8 0v3zM6.8 13.7h2.4M2 2l12 12",
  check: "M3 8.5l3.5 3.5L13 4.5",
};

export function Icon({ name }) {
  return html`<svg class="glyph" viewBox="0 0 16 16" aria-hidden="true">
    <path d=${PATHS[name]} />
  </svg>`;
}

export function Logo() {
  return html`<svg class="logo" viewBox="0 0 24 24" aria-hidden="true">
    <path class="regional" d="M3 4l6 8h6l6 8" />
    <path class="express" d="M8 20L16 4" />
  </svg>`;
}
