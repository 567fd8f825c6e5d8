export const SYSTEM_ROLES = ["owner", "admin", "member", "viewer"] as const;
export type SystemRole = (typeof SYSTEM_ROLES)[number];

export const SCOPES = ["records:read", "channels:read"] as const;
export type KeyScope = (typeof SCOPES)[number];

export const isAdminRole = (role: string | null | undefined): boolean => role === "owner" || role === "admin";
