import type { Part } from "./check.ts";
import type { Outcome } from "./findings.ts";
import type { Result } from "./run.ts";

const LABELS: Record<Outcome, string> = { ok: "ok", fault: "FAULT", missing: "missing", skipped: "skipped" };
const INDENT = " ".repeat(11);

const wrapped = (text: string): string[] => (text.match(/\S.{0,98}(?=\s|$)|\S+/g) ?? []).map((line) => INDENT + line);

export function describe({ check, outcome, detail = "" }: Result): string {
  const advice = outcome === "fault" || outcome === "missing" ? check.advice : "";
  return [`  ${LABELS[outcome].padEnd(9)}${check.title}`, ...wrapped(detail), ...wrapped(advice)].join("\n");
}

const having = (results: Result[], outcome: Outcome) => results.filter((result) => result.outcome === outcome);

export const requiredFaults = (results: Result[]): Result[] =>
  having(results, "fault").filter(({ part }) => part.isRequired);

function verdictOn(part: Part, all: Result[]): string {
  const results = all.filter((result) => result.part === part);
  if (having(results, "fault").length > 0) return "must stay off: the store has faults there.";
  if (having(results, "missing").length > 0) return "must stay off: the store does not offer all that it needs.";
  if (having(results, "ok").length < part.checks.length) return "is undecided: not all of its checks were tried.";
  return requiredFaults(all).length > 0 ? "may be true once the required parts hold." : "may be true.";
}

export function summary(parts: Part[], results: Result[]): string {
  const counts = (Object.keys(LABELS) as Outcome[]).map(
    (outcome) => `${having(results, outcome).length} ${LABELS[outcome]}`,
  );
  return [
    `Checks: ${counts.join(", ")}.`,
    ...parts.filter(({ setting }) => setting).map((part) => `${part.setting} ${verdictOn(part, results)}`),
  ].join("\n");
}
