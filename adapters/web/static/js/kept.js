// What the browser keeps between visits. One that keeps nothing starts with the defaults.

/** The text under a key, or null. */
export function kept(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function keep(key, text) {
  try {
    localStorage.setItem(key, text);
  } catch {
    // Nothing depends on it.
  }
}
