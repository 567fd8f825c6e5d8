import { refusalsRoute } from "../../identity/activity/refusals.ts";
import { activityRoute } from "../../identity/activity/report.ts";
import { apiRoutes } from "../../identity/apis/routes.ts";
import { auditRoute } from "../../identity/audit/routes.ts";
import { identifyRoute } from "../../identity/bots/identify.ts";
import { botRoutes } from "../../identity/bots/routes.ts";
import { acceptRoutes } from "../../identity/invitations/accept.ts";
import { invitationRoutes } from "../../identity/invitations/routes.ts";
import { apiKeyRoutes, platformKeyRoutes, publicKeyRoutes } from "../../identity/keys/routes.ts";
import { openApiRoute } from "../../identity/openapi/document.ts";
import { roleRoutes } from "../../identity/roles/routes.ts";
import type { Route } from "../../identity/route.ts";
import { exchangeRoutes } from "../../identity/sign-in/providers/exchange/routes.ts";
import { flowRoutes } from "../../identity/sign-in/providers/flow/routes.ts";
import { providerRoutes } from "../../identity/sign-in/providers/manage.ts";
import { accountRoutes, signInRoutes } from "../../identity/sign-in/routes.ts";
import { systemRoutes } from "../../identity/system/routes.ts";
import { claimRoutes } from "../../identity/tenants/claims/routes.ts";
import { domainRoutes } from "../../identity/tenants/domains.ts";
import { tenantRoutes } from "../../identity/tenants/routes.ts";
import { settingsRoutes } from "../../identity/tenants/settings.ts";
import { transferRoutes } from "../../identity/transfer/routes.ts";
import { assignmentRoutes } from "../../identity/users/assignments.ts";
import { userImportRoutes } from "../../identity/users/import/routes.ts";
import { userRoutes } from "../../identity/users/routes.ts";
import { deleteTenantRoute } from "../deletion/route.ts";
import { declarationRoutes } from "./declared.ts";
import { inspectRoute } from "./inspect.ts";
import { personalDataRoutes } from "./personal-data/routes.ts";
import { rulePreviewRoute } from "./rule-preview.ts";
import { tenantListRoute } from "./tenant-list.ts";

/** Every management route, under the heading that the OpenAPI document gives it. */
export const ROUTES: Record<string, Route[]> = {
  Gateway: [...systemRoutes, openApiRoute(() => ROUTES)],
  "Declared fields": declarationRoutes,
  Tenants: [tenantListRoute, ...tenantRoutes, deleteTenantRoute, ...settingsRoutes, ...domainRoutes],
  "Domain claims": claimRoutes,
  Roles: [...roleRoutes, ...assignmentRoutes, rulePreviewRoute],
  "API keys": apiKeyRoutes,
  "Public keys": publicKeyRoutes,
  "Platform APIs": [...apiRoutes, ...platformKeyRoutes],
  "Sign-in": signInRoutes,
  "Own account": accountRoutes,
  Providers: [...providerRoutes, ...flowRoutes, ...exchangeRoutes],
  Users: [...userImportRoutes, ...transferRoutes, ...userRoutes],
  "Personal data": personalDataRoutes,
  Invitations: [...invitationRoutes, ...acceptRoutes],
  Bots: [...botRoutes, identifyRoute],
  Activity: [activityRoute, refusalsRoute, inspectRoute],
  Audit: [auditRoute],
};
