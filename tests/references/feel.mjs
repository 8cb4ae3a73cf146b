// Random FEEL conditions on random values, each with whether feelin finds it true.
// Reads {seed, rounds, conditions} and prints a list of {values, cases}.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const require = createRequire(new URL("../../.tools/node/", import.meta.url));
const { evaluate } = await import(pathToFileURL(require.resolve("feelin")));

const question = JSON.parse(readFileSync(0, "utf8"));
const NUMBERS = [0, 1, 2, 7, -3, 1.5, 0.25];
const WORDS = ["a", "b", ""];
const RELATIONS = ["=", "!=", "<", "<=", ">", ">="];

let state = question.seed;
function below(limit) {
  state = (state * 48271) % 2147483647;
  return state % limit;
}
const pick = (items) => items[below(items.length)];
const literal = () => pick(NUMBERS);
const word = () => JSON.stringify(pick(WORDS));

// `gaps` are the spellings of a missing value that may occur.
function condition(depth, gaps) {
  const atom = () => pick(["m", "n", "order.sum", "m", "n", literal(), ...gaps]);
  const number = () => atom() + pick(["", "", "", " + n", " - 2 * m", " * 2", " / 4"]);
  const inner = () => condition(depth - 1, gaps);
  const enclosed = (test) => (gaps.length > 0 && below(8) === 0 ? test : `(${test})`);
  const range = () => {
    const low = literal();
    return `${pick(["[", "(", "]"])}${low}..${low + pick([1, 2, 6])}${pick(["]", ")", "["])}`;
  };
  const simple = [
    () => `${number()} ${pick(RELATIONS)} ${number()}`,
    () => `${number()} ${pick(RELATIONS)} ${literal()}`,
    () => `${pick(["s", word(), ...gaps])} ${pick(["=", "!="])} ${pick(["s", word()])}`,
    () => pick(["b", "b = true", "b != false", "(m > 1) = b", "true", ...gaps]),
    () => enclosed(`${number()} in ${range()}`),
    () => `(${atom()} in (${literal()}, ${pick(["<", ">="])} ${literal()}, ${range()}))`,
    () => enclosed(`${atom()} in [${literal()}, ${literal()}]`),
    () => pick([`(s in (${word()}, ${word()}))`, `list contains([${word()}, ${word()}], s)`]),
    () => `(${atom()} between -3 and ${pick([0, 1, 2])})`,
  ];
  const compound = [
    () => `not(${inner()})`,
    () => `(${inner()}) ${pick(["and", "or"])} (${inner()})`,
    () => `${inner()} or ${inner()} and ${inner()}`,
  ];
  return pick(depth > 0 && below(3) > 0 ? compound : simple)();
}

function round(number) {
  const values = { m: literal(), n: literal(), s: pick(WORDS), b: below(2) === 0 };
  const sum = literal();
  const gaps = number % 2 === 0 ? [] : ["null", "gone"];
  const cases = Array.from({ length: question.conditions }, () => {
    const text = condition(2, gaps);
    return { text, truth: evaluate(text, { ...values, order: { sum } }).value === true };
  });
  return { values: { ...values, "order.sum": sum }, has_gaps: gaps.length > 0, cases };
}

console.log(JSON.stringify(Array.from({ length: question.rounds }, (_, number) => round(number))));
