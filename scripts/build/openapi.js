// Bundled and run by client-types.js, since Node cannot load the Worker's sources as they are.
import { ROUTES } from "../../src/gateway/management/routes.ts";
import { buildDocument } from "../../src/identity/openapi/document.ts";

export const document = buildDocument(ROUTES);
