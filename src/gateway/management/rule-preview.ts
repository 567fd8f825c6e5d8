import * as z from "zod";
import { entityName, rowFilter } from "../../identity/permission-schemas.ts";
import { route } from "../../identity/route.ts";
import { asVariable, findUser } from "../../identity/users/rows.ts";
import { invalid } from "../../rules/errors.ts";
import { accessFor, unite } from "../../rules/grants.ts";
import { parseRule } from "../../rules/rows/parse.ts";
import { firstUnusable } from "../../rules/rows/variables.ts";
import { type JsonObject, parseExact } from "../../rules/values.ts";
import { hasMappedTables } from "../../runtime/http/call.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { uuid } from "../../runtime/http/fields.ts";
import { parseTarget } from "../../stores/target.ts";
import { authoriseRead } from "../authorise.ts";
import { askStore } from "../store/proxy.ts";

const SHOWN_ROWS = 10;

/** Runs the same steps as a real request, so it shows how the store and the gateway together apply the rule. */
export const rulePreviewRoute = route({
  name: "previewRule",
  summary: "Show the first rows that a row rule gives a user, or a key if no user is named",
  method: "POST",
  path: "/api/rules/preview",
  audience: "admins",
  body: z.strictObject({ entity: entityName, rowFilter, userId: uuid.optional() }),
  output: z.object({
    items: z.array(z.record(z.string(), z.unknown())),
    total: z.int(),
    switchedOffBy: z.string().nullable().describe("A variable that has no value for this caller"),
  }),
  async handle(scope, { body: { entity, rowFilter, userId } }) {
    const variables = {
      tenantId: scope.tenant.id,
      user: userId ? asVariable(await findUser(scope, userId)) : undefined,
    };
    const access = accessFor(
      unite([{ entities: { [entity]: { actions: ["read"], rowFilter } } }], variables),
      entity,
      "read",
    );
    if (!access) return { items: [], total: 0, switchedOffBy: firstUnusable(parseRule(rowFilter), variables) ?? null };

    const url = new URL(`/api/entities/${entity}/records?limit=${SHOWN_ROWS}`, scope.call.url);
    const call = { ...scope.call, url, request: new Request(url) };
    const request = authoriseRead({ ...scope, call }, parseTarget("entities", url.pathname), access);
    const answer = await askStore({ ...scope, call }, request);
    if (answer.status === 403 && hasMappedTables(scope)) throw invalid("rowFilter", "names a field that is not mapped");
    if (!answer.ok) throw badGateway(`answered ${answer.status}`);
    const { items, total } = parseExact(await answer.text()).data as { items: JsonObject[]; total: number };
    return { items, total, switchedOffBy: null };
  },
});
