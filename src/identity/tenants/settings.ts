import * as z from "zod";
import { ORIGINS_COLUMN, stageAllowlist } from "../../cors/allowlists.ts";
import { allowedOrigins } from "../../cors/origins.ts";
import { unite } from "../../rules/grants.ts";
import { NO_PERMISSIONS, type Permissions } from "../../rules/permissions.ts";
import { registrationWarnings } from "../../rules/registration.ts";
import { distinct } from "../../rules/values.ts";
import { first } from "../../runtime/db/query.ts";
import { sql, update } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { uuid } from "../../runtime/http/fields.ts";
import { commit } from "../commit.ts";
import { assertHolds, assertMayGrant, keptRulesRemain } from "../delegation.ts";
import { INITIAL_SETTINGS } from "../directory.ts";
import { perMinute } from "../keys/issue.ts";
import { entitiesOrEvery } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { domainIsAttached, MAIL_TEXTS_COLUMN, mailSettings, stageMailTexts } from "./mail-settings.ts";
import { checkGuests, checkRegistration } from "./registration.ts";
import { checkSignInSettings, settableBy, signInSettings } from "./sign-in-settings.ts";

const roleDefaults = z.strictObject({ entities: entitiesOrEvery.default({}) }).optional();

const settings = z.strictObject({
  selfRegistrationEnabled: z.boolean(),
  selfRegistrationRoleId: uuid.nullable().describe("A newcomer is a member with this role; without one, a viewer"),
  selfDeletionEnabled: z.boolean().describe("Users may delete their own account"),
  passwordResetEnabled: z.boolean(),
  botSelfIdentifyEnabled: z.boolean(),
  passwordResetUrl: z
    .url({ protocol: /^https?$/, error: "must be a URL such as https://app.example.com/reset" })
    .max(2000)
    .nullable(),
  userRateLimitPerMin: perMinute.nullable().describe("For each user, on the record and channel routes"),
  maxRecordBytes: z.int().min(1024).max(1_900_000).nullable().describe("For the records that non-admins write"),
  ...signInSettings,
  ...mailSettings,
  allowedOrigins,
  defaultPermissions: z.strictObject({ member: roleDefaults, viewer: roleDefaults }),
});

const warnings = z.array(z.string()).describe("What anybody gets by registering that may not be meant");

const settingsView = settings.extend({ allowedOrigins: z.array(z.string()), warnings }).meta({ id: "Settings" });

/** `warnings` is taken and ignored, so that settings can be sent back as they were read. */
const settingsChanges = settings.extend({ warnings: warnings.describe("Ignored") }).partial();

type SettingsRow = {
  settings: string;
  origins: string;
  mail_texts: string;
  newcomers_role: string | null;
  providers_roles: string;
};

const settingsOf = (id: string) =>
  sql`SELECT settings, ${ORIGINS_COLUMN}, ${MAIL_TEXTS_COLUMN},
        (SELECT permissions FROM roles WHERE roles.id = settings ->> 'selfRegistrationRoleId') AS newcomers_role,
        (SELECT json_group_array(json(permissions)) FROM providers JOIN roles ON roles.id = role_id
         WHERE providers.tenant_id = tenants.id) AS providers_roles
      FROM tenants WHERE id = ${id}`;

function present(row: SettingsRow) {
  const settings = { ...INITIAL_SETTINGS, ...JSON.parse(row.settings) };
  // A provider with a role of its own admits newcomers whether or not registration is open.
  const throughProvider = (role: Permissions) =>
    registrationWarnings({ ...settings, selfRegistrationEnabled: true }, role);
  const warnings = distinct<string>([
    ...registrationWarnings(settings, row.newcomers_role ? JSON.parse(row.newcomers_role) : undefined),
    ...JSON.parse(row.providers_roles).flatMap(throughProvider),
  ]);
  return { ...settings, allowedOrigins: JSON.parse(row.origins), mailTexts: JSON.parse(row.mail_texts), warnings };
}

function checkDefaults({ principal, tenant }: Scope, changes: z.output<typeof settingsChanges>): void {
  const before = tenant.settings;
  const after = { ...before, ...changes };

  for (const role of ["member", "viewer"] as const) {
    const [old = NO_PERMISSIONS, next = NO_PERMISSIONS] = [before, after].map((each) => each.defaultPermissions[role]);
    if (JSON.stringify(old) === JSON.stringify(next)) continue;
    assertHolds(principal, unite([old]));
    assertMayGrant(principal, next, old);
  }
}

export const settingsRoutes = [
  route({
    name: "getSettings",
    summary: "Read a tenant's settings",
    method: "GET",
    path: "/api/auth/tenants/:id/settings",
    audience: "settingsManagers",
    tenant: "path",
    output: settingsView,
    handle: async ({ call, tenant }) => present(found(await first<SettingsRow>(call, settingsOf(tenant.id)), "tenant")),
  }),

  route({
    name: "updateSettings",
    summary: "Change the settings that are named",
    method: "PUT",
    path: "/api/auth/tenants/:id/settings",
    audience: "settingsManagers",
    tenant: "path",
    body: settingsChanges,
    output: settingsView,
    async handle(scope, { body: { warnings: _, mailTexts, ...body } }) {
      checkDefaults(scope, body);
      checkSignInSettings(scope, body);
      const texts = await stageMailTexts(scope, mailTexts);
      const { id, accessVersion } = scope.tenant;
      const unchanged = sql`SELECT 1 FROM tenants WHERE id = ${id} AND access_version = ${accessVersion}`;
      const requires = [
        domainIsAttached(scope, body.primaryDomain),
        ...(await checkRegistration(scope, body)),
        ...(await checkGuests(scope, body)),
        ...Object.values(body.defaultPermissions ?? {}).map((each) =>
          keptRulesRemain(scope.principal, each, unchanged),
        ),
      ];
      const { allowedOrigins, ...named } = body;
      const origins = await stageAllowlist(scope.call, allowedOrigins);
      const settings = Object.entries(settableBy(scope, named)).reduce(
        (json, [name, value]) => sql`json_set(${json}, ${`$.${name}`}, json(${JSON.stringify(value)}))`,
        sql`settings`,
      );
      const row = await commit<SettingsRow>(scope, {
        action: "settings.update",
        targetId: id,
        details: { ...body, mailTexts: texts.changed },
        requires,
        writes: [origins.write, ...texts.writes, update("tenants", id, { settings, origins_hash: origins.hash })],
        widensCache: scope.tenant.cached !== undefined,
        returning: settingsOf(id),
      });
      return present(row);
    },
  }),
];
