import type * as z from "zod";
import { ApiError } from "../../rules/errors.ts";

const MAX_REPORTED = 20;

interface Problem {
  path: PropertyKey[];
  message: string;
}

/** Whether the input has the type that this branch of a union expects. A list is judged by its first item. */
const fitsShape = (issues: z.core.$ZodIssue[]) =>
  !issues.some((issue) => issue.code === "invalid_type" && ["", "0"].includes(issue.path.join(".")));

function problemsOf(issue: z.core.$ZodIssue): Problem[] {
  const inside = (issues: z.core.$ZodIssue[]) =>
    issues.flatMap(problemsOf).map(({ path, message }) => ({ path: [...issue.path, ...path], message }));

  switch (issue.code) {
    case "unrecognized_keys":
      return issue.keys.map((key) => ({ path: [...issue.path, key], message: "is not a known field" }));
    case "invalid_key":
      return inside(issue.issues);
    case "invalid_union": {
      // The branch that has the input's shape is the one that was meant, and its complaints are the useful ones.
      const meant = issue.errors.find(fitsShape);
      return meant ? inside(meant) : [issue];
    }
    default:
      return [issue];
  }
}

/** Messages that are written to follow the field's name. A schema's own message wins over these. */
function phrase(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "is required";
  const unit = issue.origin === "string" ? " character(s)" : issue.origin === "array" ? " item(s)" : "";
  switch (issue.code) {
    case "invalid_type":
      return `must be of type ${{ int: "integer", record: "object" }[issue.expected as string] ?? issue.expected}`;
    case "invalid_value":
      return `must be one of: ${issue.values.join(", ")}`;
    case "too_small":
      return `must ${unit ? "have" : "be"} at least ${issue.minimum}${unit}`;
    case "too_big":
      return `must ${unit ? "have" : "be"} at most ${issue.maximum}${unit}`;
    default:
      return "is not valid";
  }
}

export function validate<Output>(schema: z.ZodType<Output>, input: unknown): Output {
  const result = schema.safeParse(input, { error: phrase });
  if (result.success) return result.data;

  const problems = result.error.issues
    .flatMap(problemsOf)
    .slice(0, MAX_REPORTED)
    .map(({ path, message }) => ({ path: path.join(".") || "body", message }));
  throw new ApiError("VALIDATION_ERROR", `${problems.map(({ path, message }) => `${path} ${message}`).join("; ")}.`, {
    details: [...new Set(problems.map(({ path }) => path))],
  });
}
