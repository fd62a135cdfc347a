// The console's words in the viewer's language.

const filled = (text, values) => text.replace(/\{(\w+)\}/g, (all, name) => values[name] ?? all);

/** A message, given in English, with `values` put in for its `{names}`. */
export const t = (message, values = {}) => filled(message, values);

/** A message that depends on a number, which is put in for `{count}`. */
export const tn = (one, many, count, values = {}) =>
  filled(count === 1 ? one : many, { count, ...values });
