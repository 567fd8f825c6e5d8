import { createHash } from "node:crypto";
import { expect } from "vitest";
import { membersOf, partsOf } from "../../src/sheets/reading/json-text.ts";
import { fileOf, runCommand } from "./file-commands.js";
import { ok } from "./http.js";

/** Each collection and record of a tenant, in order, as its place and a digest of its exact text. */
export async function contentsOf({ admin }) {
  const contents = [];
  for (const area of ["entities", "channels"]) {
    for (const { name } of await ok(admin.get(`/api/${area}`))) {
      contents.push([`${area}/${name}`, ""]);
      for (let cursor = ""; cursor !== null; ) {
        const { text } = await admin.get(`/api/${area}/${name}/export?cursor=${cursor}`);
        for (const record of partsOf(new Map(membersOf(text)).get("data")))
          contents.push([
            `${area}/${name}/${JSON.parse(record).id}`,
            createHash("sha256").update(record).digest("hex"),
          ]);
        cursor = JSON.parse(text).nextCursor;
      }
    }
  }
  return contents;
}

export async function backUp({ admin }) {
  const file = fileOf("", "backup.jsonl");
  expect(await runCommand(admin, ["backup", file])).toMatchObject({ code: 0, stderr: "" });
  return file;
}

export async function restore({ admin }, file) {
  expect(await runCommand(admin, ["restore", file])).toMatchObject({ code: 0, stderr: "" });
}
