/** Applies a JSON Merge Patch. What it does not touch is shared with `target`, which stays as it is. */
export function patched(target, patch) {
  if (!isObject(patch)) return patch;
  const result = Object.assign(Object.create(null), isObject(target) ? target : {});
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete result[name];
    else result[name] = patched(result[name], value);
  }
  return result;
}

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
