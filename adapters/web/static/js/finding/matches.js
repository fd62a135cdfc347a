// The trains and stations that fit what is typed.

/** Letters that Unicode does not take apart into a base and an accent. */
const PLAIN = { ø: "o", æ: "ae", œ: "oe", ß: "ss", đ: "d", ð: "d", ł: "l", ı: "i", þ: "th" };
const STATES = ["running", "lost", "unreported", "expected", "retired", "arrived", "cancelled"];

/** The words of a text, in lower case and without accents. */
function wordsOf(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "");
  return bare.replace(/[øæœßđðłıþ]/g, (letter) => PLAIN[letter]).match(/[\p{L}\p{N}]+/gu) ?? [];
}

const known = new WeakMap();

/** Every station and train number of the area, with the words of each of its names. */
function entriesOf(area) {
  if (!known.has(area)) {
    const numbers = new Map(area.trains.map((each) => [each.train, each]));
    known.set(area, {
      stations: area.stations.map(({ id, name }) => [id, [name, id].map(wordsOf)]),
      numbers: [...numbers.values()].map((each) => [each, namesOf(each)]),
    });
  }
  return known.get(area);
}

const namesOf = ({ train, label }) => [train, label].map(wordsOf);

/** 0 for a whole name, 1 for its start, 2 for the starts of its words, 3 for a part; else 4. */
function misfit(typed, names) {
  const whole = typed.join("");
  const of = (words) => {
    const name = words.join("");
    if (name.startsWith(whole)) return name === whole ? 0 : 1;
    if (typed.every((part) => words.some((word) => word.startsWith(part)))) return 2;
    return name.includes(whole) ? 3 : 4;
  };
  return Math.min(...names.map(of));
}

/**
 * The best first. Each has a `key`, and a `station` id, a `run` key of the scene, or `listed`:
 * a train of the timetable that the scene does not have. `today` are the timetable's runs.
 */
export function matchesFor(text, { area, scene }, today) {
  const typed = wordsOf(text);
  if (!typed.length) return [];
  const { stations, numbers } = entriesOf(area);
  const found = [];
  const add = (names, order, match) => {
    const fit = misfit(typed, names);
    if (fit < 4) found.push({ ...match, fit, order });
  };
  for (const [id, names] of stations) add(names, -1, { key: `station ${id}`, station: id });
  for (const [run, train] of Object.entries(scene.trains))
    add(namesOf(train), STATES.indexOf(train.state), { key: `run ${run}`, run });
  const inScene = new Set(Object.values(scene.trains).map((each) => each.train));
  const others = (today ?? []).filter(({ train, date }) => !scene.trains[`${train} ${date}`]);
  const due = new Map(others.toReversed().map((run) => [run.train, run]));
  for (const [listed, names] of numbers) {
    const run = due.get(listed.train);
    if (run || !inScene.has(listed.train))
      add(names, STATES.length + !run, { key: `listed ${listed.train}`, listed, due: run });
  }
  return found.sort((a, b) => a.fit - b.fit || a.order - b.order);
}
