// The area's local time, whatever the browser's own zone is. Times are seconds since the epoch.
import { locale } from "./language.js";

const HOUR = 3600;
const DAY = 24 * HOUR;
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360].map((minutes) => minutes * 60);
const DAY_PARTS = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
const dayFormats = new Map();

function dayFormat() {
  if (!dayFormats.has(locale()))
    dayFormats.set(locale(), new Intl.DateTimeFormat(locale(), DAY_PARTS));
  return dayFormats.get(locale());
}

export const seconds = (iso) => Date.parse(iso) / 1000;
export const iso = (time) => new Date(time * 1000).toISOString();

export class Clock {
  #parts;
  #offsets = new Map();

  constructor(timeZone) {
    this.#parts = new Intl.DateTimeFormat("en-GB", { timeZone, timeZoneName: "longOffset" });
  }

  /** The time as a clock in Greenwich would have to show it. */
  local(time) {
    const quarter = Math.floor(time / 900);
    if (!this.#offsets.has(quarter)) {
      const [, sign, hours = 0, minutes = 0] =
        this.#parts.format(quarter * 900_000).match(/GMT([+−-])(\d\d):(\d\d)/) ?? [];
      this.#offsets.set(quarter, (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * 60));
    }
    return time + this.#offsets.get(quarter);
  }

  hhmm(time) {
    return iso(this.local(time)).slice(11, 16);
  }

  hhmmss(time) {
    return iso(this.local(time)).slice(11, 19);
  }

  day(time) {
    return dayFormat()
      .format(this.local(time) * 1000)
      .replace(",", "");
  }

  date(time) {
    const parts = { ...DAY_PARTS, year: "numeric" };
    return new Date(this.local(time) * 1000).toLocaleDateString(locale(), parts).replace(",", "");
  }

  /** Round local times, at least `apart` seconds from each other. */
  ticks(start, end, apart) {
    const step = TICK_STEPS.find((each) => each >= apart) ?? DAY / 2;
    const stride = step < 900 ? step : step % 900 ? 300 : 900;
    const ticks = [];
    for (let time = Math.ceil(start / stride) * stride; time <= end; time += stride) {
      const local = this.local(time);
      if (local % step) continue;
      ticks.push({ time, isHour: local % HOUR === 0, isMidnight: local % DAY === 0 });
    }
    return ticks;
  }
}
