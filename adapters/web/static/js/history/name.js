// The name that the dispatcher's decisions carry. The browser keeps it, and nothing checks it.
import { keep, kept } from "../kept.js";

const KEPT_AS = "dispatchd.name.1";
let name = kept(KEPT_AS) ?? "";

export const ownName = () => name;
export const decidedBy = () => name.trim() || "console";

export function setOwnName(text) {
  name = text;
  keep(KEPT_AS, text);
}
