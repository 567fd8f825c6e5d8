import { isDeepStrictEqual } from "node:util";
import type { FieldRule } from "../../../rules/field-policy.ts";
import { mustList } from "../answers.ts";
import type { Part } from "../check.ts";
import { missing, must, offered } from "../findings.ts";
import { confirmsFields, confirmsRows, equals, hiding, under } from "../headers.ts";

const WITHOUT_SECRET = { excludeFields: ["secret"] };

const SEARCHES: [rule: FieldRule, word: string, where: string][] = [
  [WITHOUT_SECRET, "walnut", "a field in excludeFields"],
  [WITHOUT_SECRET, "quince", "a nested field in excludeFields"],
  [{ fields: ["name"] }, "walnut", "a field outside fields"],
];

/** The gateway takes a confirmation on trust, and no setting turns that off. So a false one is always a leak. */
export const HIDDEN_FIELDS: Part = {
  title: "Searching and counting under rules (optional, but required to be right once confirmed)",
  isRequired: true,
  checks: [
    {
      title: "A search leaves hidden fields out",
      advice:
        "Search only what X-Fyso-Field-Policy shows, and then answer X-Fyso-Field-Policy-Applied: 1. Without that header, a search by a caller with hidden fields is a 403. With a false one, they can guess hidden values.",
      async write(scratch) {
        await scratch.addAll([{ name: "teapot", secret: "walnut", details: { secret: "quince" } }, { name: "mug" }]);
        const visible = await scratch.entity.list({ search: "teapot" }, hiding(WITHOUT_SECRET));
        if (!confirmsFields(visible)) throw missing("A search did not confirm the field policy.");
        mustList(visible, ["teapot"], "A search for a visible word");
        for (const [rule, search, where] of SEARCHES) {
          const answer = await scratch.entity.list({ search }, hiding(rule));
          if (confirmsFields(answer)) mustList(answer, [], `A search for a word in ${where}`);
        }
      },
    },
    {
      title: "A count of values keeps to the rules",
      advice:
        "Count only what X-Fyso-Row-Filter and X-Fyso-Field-Policy let through, and then confirm both. Without that, …/values is a 403 for a restricted caller. The gateway cannot check a count.",
      async write(scratch) {
        await scratch.addAll([
          { name: "a", status: "new" },
          { name: "b", status: "paid", secret: "walnut" },
        ]);
        const count = async (query: Record<string, string>, headers: Record<string, string>) =>
          offered(await scratch.entity.get("values", { field: "name", ...query }, headers), "GET …/values");
        const ruled = await count({}, under(equals("status", "new")));
        const searched = await count({ search: "walnut" }, hiding(WITHOUT_SECRET));
        const isRight = isDeepStrictEqual(ruled.body.data, [{ value: "a", count: 1 }]);
        must(isRight || !confirmsRows(ruled), "A count confirmed the row rule, and was not of the rows within it.");
        const isEmpty = isDeepStrictEqual(searched.body.data, []);
        must(isEmpty || !confirmsFields(searched), "A count confirmed the field policy, and searched a hidden field.");
        if (!confirmsRows(ruled) || !confirmsFields(searched)) throw missing("A count did not confirm both headers.");
      },
    },
  ],
};
