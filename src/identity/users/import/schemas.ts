import * as z from "zod";
import { faultOfHash, holdsHash } from "../../../rules/password-hashes.ts";
import { line, uuid } from "../../../runtime/http/fields.ts";
import { isPlaceholder } from "../../mail.ts";
import { email, userFields } from "../schemas.ts";

export const passwordHash = z
  .string()
  .trim()
  .superRefine((hash, context) => {
    const message = faultOfHash(hash);
    if (message) context.addIssue({ code: "custom", message });
  });

const importedUser = z.strictObject({
  id: uuid.optional().describe("Keeps the records that name this id theirs"),
  email: email.refine((text) => !isPlaceholder(text), "cannot be at users.invalid, which stands for no email address"),
  name: line.refine((text) => !holdsHash(text), "looks like a password hash"),
  passwordHash: passwordHash.optional().describe("bcrypt, WordPress's or this gateway's own"),
  emailVerified: z.boolean().optional(),
  roleIds: z.array(uuid).max(20).optional().describe("Custom roles"),
  metadata: userFields.shape.metadata,
});

export type ImportedUser = z.output<typeof importedUser>;

export const userImport = z.strictObject({
  users: z.array(importedUser).min(1).max(1000),
  dryRun: z.boolean().optional().describe("Answer in the same way, but write nothing"),
});

export const importedView = z
  .object({
    created: z.int(),
    skipped: z
      .array(z.object({ index: z.int(), id: uuid, email: z.string() }))
      .describe("Those whose email address has an account already: their place in `users`, and that account"),
  })
  .meta({ id: "ImportedUsers" });

export type Skipped = z.output<typeof importedView>["skipped"];
