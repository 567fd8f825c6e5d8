import type { Limits } from "../limiter/receipt.ts";
import { type Grants, unite } from "../rules/grants.ts";
import { ALL_PERMISSIONS, NO_PERMISSIONS, type Permissions } from "../rules/permissions.ts";
import { isAdminRole, type KeyScope, SCOPES, type SystemRole } from "../rules/roles.ts";
import type { Variables } from "../rules/rows/variables.ts";
import type { Call } from "../runtime/http/call.ts";
import type { Dead } from "./dead-credential.ts";
import type { TenantVersions } from "./tenant-versions.ts";

export const PRINCIPAL_KINDS = ["operator", "api_key", "platform_key", "public_key", "user", "bot", "visitor"] as const;

export interface TenantSettings {
  selfRegistrationEnabled: boolean;
  selfRegistrationRoleId: string | null;
  selfDeletionEnabled: boolean;
  passwordResetEnabled: boolean;
  botSelfIdentifyEnabled: boolean;
  passwordResetUrl: string | null;
  primaryDomain: string | null;
  mailReplyTo: string | null;
  userRateLimitPerMin: number | null;
  maxRecordBytes: number | null;
  sessionHours: number;
  sessionIdleHours: number | null;
  developerTokensEnabled: boolean;
  passwordMinLength: number;
  refuseCommonPasswords: boolean;
  emailCodeEnabled: boolean;
  requireVerifiedEmail: boolean;
  passkeyDomain: string | null;
  returnUrls: string[];
  guestRoleId: string | null;
  requireSecondFactorForAdmins: boolean;
  defaultPermissions: { member?: Permissions; viewer?: Permissions };
}

export interface Tenant {
  id: string;
  slug: string;
  name: string;
  isActive: boolean;
  /** Set while it is being erased. It is suspended too. */
  deletingSince?: string | null;
  accessVersion: number;
  originsHash: string | null;
  settings: TenantSettings;
  /** The entities that declare their fields. */
  declared: string[];
  /**
   * What the tenant's keys with caching on can read, if there are any. A write to anything else need not invalidate
   * caches.
   */
  cached?: { entities: string[]; channels: boolean };
}

/** Why a user who is signed in cannot use their permissions yet. */
export type Restriction = "EMAIL_NOT_VERIFIED" | "SECOND_FACTOR_ENROLMENT_REQUIRED";

/** Times are Unix milliseconds. */
export interface Session {
  id: string;
  /** As far as this isolate knows. */
  lastUsedAt?: number;
  idleMs: number;
  /** Until when it counts as a recent sign-in. */
  recentUntil: number;
  /** It was given for an outside token. */
  isExchanged: boolean;
  userHasFactor: boolean;
  isGuest: boolean;
}

/** What every credential becomes. The request's steps check its permissions, and use `kind` only as a label. */
export interface Principal {
  kind: (typeof PRINCIPAL_KINDS)[number];
  id: string;
  /** A key's label, a user's email or a bot's name. */
  name?: string | null;
  /** The tenant that the credential is bound to. The operator has none. */
  tenant?: Tenant;
  /** Set for users, and for the credentials that act as an owner. */
  role?: SystemRole;
  grants: Grants;
  scopes: readonly KeyScope[];
  /** Anybody may hold this credential, so for a write it counts as no credential. */
  isPublic?: true;
  originsHash?: string | null;
  limits?: Limits;
  /** A key whose `X-Fyso-Visitor` header is believed. */
  namesVisitors?: boolean;
  cacheSeconds?: number;
  /** Unix milliseconds. */
  expiresAt?: number;
  /** The request used an old secret of the key, from before a rotation. */
  isOldSecret?: boolean;
  /** The SHA-256 of the key's secret that the request used. */
  secretHash?: string;
  /** Set for a user's token. */
  session?: Session;
  /** Set while a user must do something before they can use their permissions. They then have no role and no grants. */
  restriction?: Restriction;
}

/** Who is acting, in which tenant, during which request. */
export interface Scope<T extends Tenant | undefined = Tenant> {
  call: Call;
  principal: Principal;
  tenant: T;
}

/** What a credential's look-up gives: who it is, or the true cause of its refusal. */
export type Verdict = (Principal & { tenant: Tenant; versions: TenantVersions }) | Dead;

export const OWNER_POWERS = { role: "owner", grants: unite([ALL_PERMISSIONS]), scopes: SCOPES } as const;

export const OPERATOR: Principal = { kind: "operator", id: "operator", ...OWNER_POWERS };

/** Somebody without a credential. */
export const VISITOR: Principal = { kind: "visitor", id: "anonymous", grants: unite([]), scopes: [] };

export function systemPermissions(role: SystemRole, { settings }: Tenant): Permissions {
  if (role === "owner" || role === "admin") return ALL_PERMISSIONS;
  return settings.defaultPermissions[role] ?? NO_PERMISSIONS;
}

/** What somebody of this system role holds, with `extras` joined in. A viewer only ever reads. */
export const grantsOfRole = (
  role: SystemRole,
  tenant: Tenant,
  extras: Permissions[] = [],
  user?: Variables["user"],
): Grants =>
  unite([systemPermissions(role, tenant), ...(isAdminRole(role) ? [] : extras)], {
    readOnly: role === "viewer",
    tenantId: tenant.id,
    user,
  });
