import { expect, test } from "vitest";
import { inLanes, tally } from "../support/http.js";
import { newEmail, signInSteps } from "../support/sign-in.js";
import { useGateway } from "../support/suite.js";

const { gateway, shop } = await useGateway();
const { post } = signInSteps(gateway, shop);

test("a tenant mails 500 codes an hour, whoever asks", { timeout: 400_000 }, async () => {
  await shop.settings({ emailCodeEnabled: true });
  expect(tally(await inLanes(8, 501, () => post("code", { email: newEmail() })))).toEqual({ 200: 500, 429: 1 });
});
