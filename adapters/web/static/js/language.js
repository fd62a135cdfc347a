// The console's words in the viewer's language. docs/languages.md says where they come from.
import { keep, kept } from "./kept.js";

const KEPT_AS = "dispatchd.language.1";
const PLACEHOLDER = /\{(\w+)\}/g;
let shipped = {};
let known = {};
let chosen = kept(KEPT_AS);
let code = "en";

const own = (table, name) => (table && Object.hasOwn(table, name) ? table[name] : undefined);
const filled = (text, values) => text.replace(PLACEHOLDER, (all, name) => own(values, name) ?? all);

function translated(message) {
  const found = own(known[code]?.messages, message);
  return (Array.isArray(found) ? found[known[code].plural_forms[1]] : found) ?? message;
}

/** A message, given in English, with `values` put in for its `{names}`. */
export const t = (message, values = {}) => filled(translated(message), values);

/** A message that depends on a number, which is put in for `{count}`. */
export function tn(one, many, count, values = {}) {
  const [forms, whole] = [own(known[code]?.messages, one), Math.round(Math.abs(count))];
  const form = known[code]?.plural_forms[whole < 200 ? whole : 100 + (whole % 100)];
  const text = Array.isArray(forms) ? forms[form] : undefined;
  return filled(text ?? (count === 1 ? one : many), { count, ...values });
}

/** As `t`, for a template, where some of the values are elements. */
export const rich = (message, values) =>
  translated(message)
    .split(PLACEHOLDER)
    .map((part, n) => (n % 2 ? values[part] : part));

/** A sentence of the daemon's. It comes as `[message, values]`, and so may each value. */
export function said(words) {
  if (!Array.isArray(words)) return words;
  const values = Object.entries(words[1]).map(([name, value]) => [name, said(value)]);
  return t(words[0], Object.fromEntries(values));
}

/** The text of a card, a conflict or the like. */
export const textOf = ({ words, text }) => said(words ?? text);

/** The code of the language in use, and that of its dates and numbers. */
export const language = () => code;
export const locale = () => (code === "en" ? "en-GB" : code);
export const languages = () => Object.keys(known);

/** Those that dispatchd comes with. Without them, the console is English. */
export async function loadCatalogues(recorded) {
  const fetched = () => fetch("static/languages.json").then((response) => response.json());
  const found = recorded ?? (await fetched().catch(() => null));
  shipped = found?.en ? found : { en: { messages: {}, plural_forms: [] } };
}

/** Settles the language before drawing: the viewer's choice, the area's, or the browser's. */
export function settleLanguage(area) {
  known = { ...shipped, ...area?.catalogues };
  const browsers = navigator.languages.flatMap((each) => [each, each.split("-")[0]]);
  code = [chosen, area?.language, ...browsers].find((each) => own(known, each)) ?? "en";
  if (document.documentElement.lang !== code) document.documentElement.lang = code;
}

export function chooseLanguage(choice) {
  chosen = choice;
  keep(KEPT_AS, choice);
}
