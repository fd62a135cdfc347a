// Formats numbers, times and names for display.
import { locale, said, t } from "./language.js";
import { categoryName } from "./names.js";

export const LATE_S = 300;
/** A card with less time left to decide is urgent. */
export const URGENT_S = 180;
const ONE_DECIMAL = { minimumFractionDigits: 1, maximumFractionDigits: 1, useGrouping: false };

export function duration(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const [minutes, rest] = [Math.floor(whole / 60), whole % 60];
  if (!minutes) return t("{seconds} s", { seconds: rest });
  if (minutes < 3 && rest) return t("{minutes} min {seconds} s", { minutes, seconds: rest });
  return t("{minutes} min", { minutes: Math.round(whole / 60) });
}

export const signed = (seconds) => (seconds < 0 ? "−" : "+") + duration(seconds);
export const minutes = (seconds) => (seconds / 60).toLocaleString(locale(), ONE_DECIMAL);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most - 1)}…` : text;

export function countdown(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** What stands beside a train's number: its delay in minutes, or why it has none. */
export function delayTag(train) {
  if (train.state === "lost") return "?";
  if (train.state === "unreported") return t("unreported");
  if (train.state === "retired") return t("retired");
  if (train.held) return t("held");
  return train.delay_s >= 60 ? `+${Math.floor(train.delay_s / 60)}` : "";
}

/** What sort of train it is, and which of its number's timetables it runs to. */
export const sortOf = ({ category, variant }) =>
  categoryName(category) + (variant ? ` (${variant})` : "");

export const trackTitle = (track, hasPlatform) =>
  hasPlatform ? t("Platform {track}", { track }) : t("Track {track}", { track });

export function standing(train) {
  if (train.state === "cancelled") return t("cancelled");
  if (train.state === "lost") return t("not heard of");
  if (train.state === "unreported") return t("unreported");
  if (train.state === "retired") return t("retired: no longer where it was last reported");
  if (train.held) return t("to be held until further notice");
  const delay =
    train.delay_s >= 60
      ? t("{duration} late", { duration: duration(train.delay_s) })
      : t("on time");
  const state = train.state === "arrived" ? t("arrived {delay}", { delay }) : delay;
  return train.presumed_from ? t("presumed {state}", { state }) : state;
}

/** A card's words name its parts. One that has none is all instruction. */
const partsIn = (piece) =>
  piece.words?.[1].instruction ? piece.words[1] : { instruction: piece.words ?? piece.text };

/** The sentence on who gains and who pays, where priority decides. */
export const whoPays = (piece) => said(partsIn(piece).who_pays);

/** The text of a piece of advice, as its instruction and the reasons that are not figures. */
export function partsOf(piece) {
  const { instruction, other_order: otherOrder, slack } = partsIn(piece);
  return [said(instruction), [otherOrder, slack].filter(Boolean).map(said).join(" ")];
}

/** How a train number is spoken, if the scene has it. */
export const labelOf = (scene, id) =>
  Object.values(scene.trains).find((each) => each.train === id)?.label ?? id;
