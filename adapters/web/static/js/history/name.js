// The name that the dispatcher's decisions carry. The browser keeps it, and nothing checks it.

const KEPT_AS = "dispatchd.name.1";
let name = keptName();

export const ownName = () => name;
export const decidedBy = () => name.trim() || "console";

export function setOwnName(text) {
  name = text;
  try {
    localStorage.setItem(KEPT_AS, text);
  } catch {
    // In a browser that keeps nothing, the name lasts as long as the page.
  }
}

function keptName() {
  try {
    return localStorage.getItem(KEPT_AS) ?? "";
  } catch {
    return "";
  }
}
