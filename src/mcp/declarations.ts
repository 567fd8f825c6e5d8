import * as z from "zod";
import type { Input } from "../client/index.ts";
import { FIELD_TYPES } from "../rules/declared/types.ts";
import { tool } from "./tool.ts";

const DECLARATION = "/api/metadata/entities/{entity}";

const entity = z.string().describe("An entity's name, such as orders");

/** Any objects pass here: the gateway judges them, and its message says where the mistake is. */
const fields = z
  .array(z.record(z.string(), z.unknown()))
  .describe(
    'Such as [{"fieldKey":"quantity","fieldType":"number","isRequired":true,"config":{"integer":true,"min":1}}]. ' +
      `The types are ${FIELD_TYPES.join(", ")}. A field may have a label as name. ` +
      "config takes default, and by type: text minLength, maxLength; number min, max, integer; select options; relation relatedEntity; " +
      'object fields; list min, max, and either fields or of, such as {"of":{"fieldType":"text"}}.',
  ) as unknown as z.ZodType<Input<`PUT ${typeof DECLARATION}`>["body"]["fields"]>;

export const declarationTools = [
  tool({
    name: "list_declarations",
    description: "List the entities whose fields are declared, each with its declaration.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.call("GET /api/metadata/entities"),
  }),

  tool({
    name: "get_declaration",
    description: "Read the declared fields of one entity.",
    effect: "reads",
    input: { entity },
    run: ({ gateway }, { entity }) => gateway.call(`GET ${DECLARATION}`, { params: { entity } }),
  }),

  tool({
    name: "declare_entity",
    description:
      "Declare an entity's fields, so that writes which break them are refused. It replaces the whole declaration, so call get_declaration first to change one. Stored records stay as they are; the result says how many would fail.",
    effect: "destroys",
    input: {
      entity,
      fields,
      displayField: z.string().optional().describe("The field that stands for a record where another refers to it"),
    },
    run: ({ gateway }, { entity, ...body }) => gateway.call(`PUT ${DECLARATION}`, { params: { entity }, body }),
  }),

  tool({
    name: "undeclare_entity",
    description: "Remove an entity's declaration. Its records stay, and writes to it are no longer checked against it.",
    effect: "destroys",
    input: { entity },
    run: ({ gateway }, { entity }) => gateway.call(`DELETE ${DECLARATION}`, { params: { entity } }),
  }),
];
