import { expect, test } from "vitest";
import { ask, recordTexts } from "./fixture.js";

/**
 * A test for each answer that a release gave. An object may have gained fields, but none may be changed or lost, a list
 * keeps its length and order, and records keep every byte.
 */
export function testAnswers(gateway, keyring, answers) {
  for (const { request, answer } of answers) {
    const path = request.path.replace(/[\da-f]{64}/, ":token").replace(/[\da-f-]{36}/g, ":id");
    test(`${request.as ?? "a visitor"} gets ${answer.status} from ${path}`, async () => {
      const got = await ask(gateway, keyring, request);
      const listed = answer.records && got.success && { records: recordTexts(got.text), total: got.data.total };
      expect({ ...got, ...listed }).toMatchObject(answer);
    });
  }
}
