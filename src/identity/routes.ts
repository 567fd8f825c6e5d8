import { apiRoutes } from "./apis/routes.ts";
import { auditRoute } from "./audit/routes.ts";
import { identifyRoute } from "./bots/identify.ts";
import { botRoutes } from "./bots/routes.ts";
import { apiKeyRoutes, platformKeyRoutes, publicKeyRoutes } from "./keys/routes.ts";
import { openApiRoute } from "./openapi/document.ts";
import { roleRoutes } from "./roles/routes.ts";
import type { Route } from "./route.ts";
import { systemRoutes } from "./system/routes.ts";
import { domainRoutes } from "./tenants/domains.ts";
import { tenantRoutes } from "./tenants/routes.ts";
import { settingsRoutes } from "./tenants/settings.ts";
import { assignmentRoutes } from "./users/assignments.ts";
import { userRoutes } from "./users/routes.ts";
import { selfServiceRoutes } from "./users/self-service.ts";
import { sessionRoutes } from "./users/sessions.ts";

/** Every management route, under the heading that the OpenAPI document gives it. */
export const ROUTES: Record<string, Route[]> = {
  Gateway: [...systemRoutes, openApiRoute(() => ROUTES)],
  Tenants: [...tenantRoutes, ...settingsRoutes, ...domainRoutes],
  Roles: [...roleRoutes, ...assignmentRoutes],
  "API keys": apiKeyRoutes,
  "Public keys": publicKeyRoutes,
  "Platform APIs": [...apiRoutes, ...platformKeyRoutes],
  "Sign-in": [...sessionRoutes, ...selfServiceRoutes],
  Users: userRoutes,
  Bots: [...botRoutes, identifyRoute],
  Audit: [auditRoute],
};
