import fc from "fast-check";

// Records and rules as JSON text, drawn from few values so that they meet often, and from the awkward ones.

const pick = (...choices) => fc.constantFrom(...choices);

const NUMBERS = [
  "0",
  "-0.0",
  "1",
  "1.0",
  "5",
  "5e0",
  "-5",
  "-5.5",
  "10",
  "0.1",
  "9007199254740992",
  "9007199254740993",
  "0.10000000000000000001",
  "1e400",
];
const TIMES = [
  "2026-03-01T10:00:00Z",
  "2026-03-01T12:00:00.000+02:00",
  "2026-03-01T09:30:00-01:00",
  "2026-03-01",
  "2026-03-01 00:00",
  "2026-03",
];
const TEXTS = ["", "5", "true", "new", "New", "née", "o'b", "\uffff", "😀", '["new"]', ...TIMES];

export const orderedText = pick(...NUMBERS, ...TEXTS.map((text) => JSON.stringify(text)));
export const scalarText = fc.oneof({ weight: 4, arbitrary: orderedText }, pick("true", "false", "null"));

const objectOf = (members) =>
  fc
    .record(members, { requiredKeys: [] })
    .map((chosen) => `{${Object.entries(chosen).map(([name, text]) => `"${name}":${text}`)}}`);
const arrayOf = (member) => fc.array(member, { maxLength: 3 }).map((members) => `[${members}]`);

const nested = objectOf({ a: fc.oneof(scalarText, arrayOf(scalarText)) });
const valueText = fc.oneof(
  { weight: 3, arbitrary: scalarText },
  arrayOf(fc.oneof(scalarText, scalarText, arrayOf(scalarText), nested)),
  nested,
);

export const recordText = objectOf({ a: valueText, b: valueText, c: valueText });
export const field = pick("a", "b", "c", "c.a", "missing");

const comparison = fc.oneof(
  fc.tuple(field, pick("==", "=", "!="), scalarText).map((parts) => parts.join(" ")),
  fc.tuple(field, pick("<", "<=", ">", ">="), orderedText).map((parts) => parts.join(" ")),
  fc
    .tuple(field, fc.array(scalarText, { minLength: 1, maxLength: 4 }))
    .map(([name, values]) => `${name} in (${values})`),
  fc.tuple(scalarText, field).map((parts) => parts.join(" in ")),
);

const ruleOfDepth = (depth) =>
  depth === 0
    ? comparison
    : fc.oneof(
        comparison,
        ruleOfDepth(depth - 1).map((inner) => `not (${inner})`),
        fc
          .tuple(ruleOfDepth(depth - 1), pick("and", "OR"), ruleOfDepth(depth - 1))
          .map((parts) => `(${parts.join(" ")})`),
      );

export const ruleText = ruleOfDepth(3);
