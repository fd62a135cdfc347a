// Templates. A value put into one is always text, never markup.
import htm from "../vendor/htm.module.js";
import { Component, h, render } from "../vendor/preact.module.js";

export const html = htm.bind(h);
export { Component, render };

export const classes = (...names) => names.filter(Boolean).join(" ");
