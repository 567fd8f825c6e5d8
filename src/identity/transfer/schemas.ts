import * as z from "zod";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { distinct } from "../../rules/values.ts";
import { hostname, line, uuid } from "../../runtime/http/fields.ts";
import { isPlaceholder, placeholderEmail } from "../mail.ts";
import { permissions } from "../permission-schemas.ts";
import { passwordHash } from "../users/import/schemas.ts";
import { email, userFields } from "../users/schemas.ts";

/** A user's metadata and permissions can each be 64 KiB, and this many such users still fit in a Worker's memory. */
export const USERS_PER_REQUEST = 100;

const instant = z.iso.datetime({ precision: 3, error: "must be a time such as 2026-12-01T12:00:00.000Z" });

const base64url = (maxLength: number) =>
  z
    .string()
    .max(maxLength)
    .regex(/^[\w-]+$/, "must be in base64url");

const identity = z.strictObject({
  issuer: z.string().min(1).max(1000),
  subject: z.string().regex(/^[^\p{C}]{1,255}$/u, "must be 1 to 255 characters, without control characters"),
  email: email.nullable(),
  createdAt: instant,
});

const passkey = z.strictObject({
  credentialId: base64url(1364),
  domain: hostname,
  publicKey: base64url(16_384),
  counter: z.int().min(0).max(0xffff_ffff),
  transports: z.array(z.string().max(32)).max(10),
  name: line,
  createdAt: instant,
  lastUsedAt: instant.nullable(),
});

export const wholeUser = z
  .strictObject({
    id: uuid,
    email,
    name: line,
    role: z.enum(SYSTEM_ROLES),
    roleIds: z.array(uuid).max(1000).overwrite(distinct).describe("Custom roles"),
    permissions,
    metadata: userFields.shape.metadata.unwrap(),
    passwordHash: passwordHash.nullable(),
    isActive: z.boolean(),
    emailVerified: z.boolean(),
    isEmailChosenByAdmin: z.boolean(),
    isSelfRegistered: z.boolean(),
    hasTotp: z.boolean().describe("Only a notice: the seed is never exported, and restoring ignores this"),
    identities: z.array(identity).max(20),
    passkeys: z.array(passkey).max(20),
    lastLogin: instant.nullable(),
    createdAt: instant,
  })
  .refine((user) => !isPlaceholder(user.email) || user.email === placeholderEmail(user.id), {
    path: ["email"],
    error: "can be at users.invalid only as the user's own id",
  })
  .meta({ id: "WholeUser" });

export type WholeUser = z.output<typeof wholeUser>;

export const userRestore = z.strictObject({
  users: z.array(wholeUser).min(1).max(USERS_PER_REQUEST),
  dryRun: z.boolean().optional().describe("Answer in the same way, but write nothing"),
});

export const restoredView = z
  .object({
    created: z.int(),
    replaced: z.int(),
    unchanged: z.int(),
    skipped: z.array(
      z.object({
        id: uuid,
        reason: z.enum(["email_taken", "identity_taken", "passkey_taken", "last_owner", "own_account"]),
      }),
    ),
    withoutTotp: z.array(uuid).describe("Those who had an authenticator app, and have none here"),
  })
  .meta({ id: "RestoredUsers" });

export type Skipped = z.output<typeof restoredView>["skipped"][number];
