// Writes the client's types from the OpenAPI document, which in turn is made from the route declarations.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { compile } from "json-schema-to-typescript";

const root = new URL("..", import.meta.url);
const target = new URL("src/client/api.generated.ts", root);

async function readDocument() {
  const contents = `
    import { buildDocument } from "./src/identity/openapi/document.ts";
    import { ROUTES } from "./src/gateway/management/routes.ts";
    export default JSON.stringify(buildDocument(ROUTES));`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: fileURLToPath(root) },
    bundle: true,
    format: "esm",
    platform: "node",
    write: false,
  });
  const bundle = `${outputFiles[0].text}\n//# sourceURL=routes.js`;
  return (await import(`data:text/javascript;base64,${Buffer.from(bundle).toString("base64")}`)).default;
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

const text = (await readDocument()).replaceAll("#/components/schemas/", "#/$defs/");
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
writeFileSync(target, types);
