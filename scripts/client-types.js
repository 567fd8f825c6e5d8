// Makes the client's types from the OpenAPI document, which in turn is made from the route declarations.
import { bundle } from "./build/tools.js";

async function readDocument() {
  const { sources, files } = await bundle("scripts/build/openapi.js", "dist/openapi.js", { platform: "node" });
  const code = `${Buffer.from(files["dist/openapi.js"])}\n//# sourceURL=routes.js`;
  const { document } = await import(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);
  return { sources, document };
}

const object = (members) => ({
  type: "object",
  properties: Object.fromEntries(members.map(({ name, schema }) => [name, schema])),
  required: members.filter(({ required }) => required).map(({ name }) => name),
});

const schemaIn = ({ content }) => content["application/json"].schema;

function operationSchema({ parameters, requestBody, responses }) {
  const group = (name, place) => {
    const members = parameters.filter((parameter) => parameter.in === place);
    return members.length > 0 && { name, schema: object(members), required: members.some(({ required }) => required) };
  };
  const body = requestBody && { name: "body", schema: schemaIn(requestBody), required: requestBody.required };
  const input = object([group("params", "path"), group("query", "query"), body].filter(Boolean));
  return object([
    { name: "input", schema: input, required: true },
    { name: "answer", schema: schemaIn(responses[200] ?? responses[201]), required: true },
    { name: "failure", schema: { $ref: "#/$defs/Failure" }, required: true },
  ]);
}

export async function clientTypes(outfile) {
  const { compile } = await import("json-schema-to-typescript");
  const { sources, document } = await readDocument();
  const text = JSON.stringify(document).replaceAll("#/components/schemas/", "#/$defs/");
  const { paths, components } = JSON.parse(text);
  // Under its own name this one would hide TypeScript's Record.
  components.schemas.Record.title = "AnyRecord";

  const operations = Object.entries(paths).flatMap(([path, byMethod]) =>
    Object.entries(byMethod).map(([method, operation]) => ({
      name: `${method.toUpperCase()} ${path}`,
      schema: { ...operationSchema(operation), description: operation.summary },
      required: true,
    })),
  );

  const types = await compile({ ...object(operations), $defs: components.schemas }, "Operations", {
    bannerComment: "// Written by scripts/client-types.js. Change the route declarations, not this file.",
    additionalProperties: false,
    ignoreMinAndMaxItems: true,
    format: false,
  });
  return { sources, files: { [outfile]: types } };
}
