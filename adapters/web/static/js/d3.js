// The d3 packages add themselves to one global, and each needs some of those before it.
import "../vendor/d3-array.min.js";
import "../vendor/d3-color.min.js";
import "../vendor/d3-dispatch.min.js";
import "../vendor/d3-ease.min.js";
import "../vendor/d3-format.min.js";
import "../vendor/d3-interpolate.min.js";
import "../vendor/d3-selection.min.js";
import "../vendor/d3-time.min.js";
import "../vendor/d3-time-format.min.js";
import "../vendor/d3-timer.min.js";
import "../vendor/d3-transition.min.js";
import "../vendor/d3-drag.min.js";
import "../vendor/d3-scale.min.js";
import "../vendor/d3-zoom.min.js";

export const { bisectRight, pointer, scaleLinear, select, zoom, zoomIdentity } = globalThis.d3;
