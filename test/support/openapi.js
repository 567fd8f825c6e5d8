import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

/** The document leaves room for later fields. Here it is closed, so that an undocumented field fails a test. */
const closed = (_name, value) =>
  value?.type === "object" && value.properties && value.additionalProperties === undefined
    ? { ...value, additionalProperties: false }
    : value;

/** Gives functions that list how a real request body or answer departs from the document. */
export function conformance(document) {
  const ajv = addFormats(new Ajv({ strict: false }));
  ajv.addSchema(JSON.parse(JSON.stringify(document), closed), "document");
  function check(pointer, value) {
    const escaped = pointer.map((part) => encodeURIComponent(String(part).replaceAll("/", "~1"))).join("/");
    const validate = ajv.getSchema(`document#/${escaped}/content/application~1json/schema`);
    if (!validate) return [`${pointer.join(" ")} is not documented`];
    return validate(value) ? [] : validate.errors;
  }
  return {
    ofBody: (method, path, body) => check(["paths", path, method.toLowerCase(), "requestBody"], body),
    ofAnswer: (method, path, { status, text }) =>
      check(
        status >= 400
          ? ["components", "responses", "Failure"]
          : ["paths", path, method.toLowerCase(), "responses", status],
        JSON.parse(text),
      ),
  };
}
