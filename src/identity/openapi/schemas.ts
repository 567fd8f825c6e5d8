import * as z from "zod";

export type JsonSchema = Record<string, unknown>;

const COMPONENTS = "#/components/schemas/";

/** Turns zod schemas into JSON Schema, and gathers those that have an `id` as the document's components. */
export class Schemas {
  readonly components: Record<string, unknown> = {};

  /** A schema reads differently as input, where defaults may be left out, so its component gets another name. */
  of(schema: z.ZodType, io: "input" | "output"): JsonSchema {
    const suffix = io === "input" ? "Input" : "";
    const generated = z.toJSONSchema(z.object({ root: schema }), {
      io,
      unrepresentable: "any",
      override({ jsonSchema }) {
        // Later releases may add fields to an answer, and a generated client must not refuse them.
        if (io === "output" && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
      },
    });
    const text = JSON.stringify(generated).replace(/#\/\$defs\/(\w+)/g, `${COMPONENTS}$1${suffix}`);
    const { $defs = {}, properties } = JSON.parse(text);
    for (const [name, definition] of Object.entries($defs)) this.components[name + suffix] = definition;
    return properties.root;
  }
}

export const jsonContent = (schema: JsonSchema) => ({ content: { "application/json": { schema } } });

export const enveloped = (data: z.ZodType) => z.object({ success: z.literal(true), data });

export const envelopedPage = (item: z.ZodType) =>
  enveloped(z.array(item)).extend({ nextCursor: z.string().nullable() });
