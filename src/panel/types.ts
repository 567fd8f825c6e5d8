// The parts of the API's answers that the panel reads. /api/openapi.json has them whole.

export type Grant = string[] | { actions: string[]; fields?: string[]; excludeFields?: string[] };
export type Entities = Record<string, Grant>;
export type Flag = "canManageUsers" | "canManageRoles" | "canManageSettings";
export type Permissions = { entities: Entities } & Partial<Record<Flag, boolean>>;

interface Named {
  id: string;
  name: string;
}

export interface Tenant extends Named {
  slug: string;
  isActive: boolean;
  createdAt: string;
}

export interface Me {
  kind: string;
  id: string;
  name: string | null;
  role: string | null;
  tenant: (Named & { slug: string }) | null;
}

export interface Role extends Named {
  isSystem: boolean;
  permissions: Permissions;
}

export interface PlatformApi extends Named {
  slug: string;
  roles: string[];
  permissions: Record<string, Entities>;
}

export interface Key {
  id: string;
  label: string | null;
  keyPrefix: string;
  status: "active" | "expired" | "revoked";
  roleId?: string | null;
  scopes?: string[];
  apiId?: string;
  role?: string;
  allowedOrigins: string[];
  rateLimitPerMin: number | null;
  rateLimitPerDay: number | null;
  expiresAt: string | null;
  createdAt: string;
}

export type IssuedKey = Key & { key: string };

export interface Usage {
  minute: { used: number; limit: number | null };
  today: { used: number; limit: number | null };
  days: { date: string; count: number }[];
}

export interface User extends Named {
  email: string;
  role: string;
  roles: Named[];
  permissions: Permissions;
  isActive: boolean;
}

export interface Bot extends Named {
  status: "active" | "revoked";
  permissions: Permissions;
  lockedUntil: string | null;
  createdAt: string;
}

export interface Settings {
  selfRegistrationEnabled: boolean;
  passwordResetEnabled: boolean;
  botSelfIdentifyEnabled: boolean;
  passwordResetUrl: string | null;
  allowedOrigins: string[];
  defaultPermissions: { member?: Permissions; viewer?: Permissions };
}

export interface AuditEntry {
  id: string;
  action: string;
  actor: { kind: string; id: string; name: string | null };
  targetId: string;
  details: Record<string, unknown>;
  createdAt: string;
}
