import { dictionary } from "@zxcvbn-ts/language-common";
import { expect, test } from "vitest";
import { COMMON_PASSWORDS } from "../../../../src/identity/users/common-passwords.generated.ts";
import { ok } from "../../../support/http.js";
import { useGateway } from "../../../support/suite.js";
import { createWorkspace, PASSWORD, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway();

test("the list has the 3,000 commonest passwords for every minimum length", () => {
  const listed = new Set(COMMON_PASSWORDS.split(" "));
  for (let minimum = 8; minimum <= 64; minimum++) {
    const commonest = dictionary["passwords-common"].filter(({ length }) => length >= minimum).slice(0, 3000);
    expect(commonest.filter((password) => !listed.has(password.toLowerCase()))).toEqual([]);
  }
});

test("common passwords and one's own names are refused in any case, and nothing that only contains them", async () => {
  const { admin, settings, account } = await createWorkspace(gateway, "harbour-teas");
  await settings({ refuseCommonPasswords: true });
  const refusalOf = async (password) =>
    (await admin.post(USERS, { email: "ada.lovelace@example.com", name: "Ada", password })).error?.message;

  for (const password of ["password", "PassWord1", "ｐａｓｓｗｏｒｄ", "1qaz2wsx3edc"])
    expect(await refusalOf(password), password).toContain("too common");
  for (const password of [
    "SHOP harbour-teas",
    "harbour-teas",
    "HarbourTeas!",
    "Ada.Lovelace@example.com",
    "ada.lovelace",
  ])
    expect(await refusalOf(password), password).toContain("must not be the email address");

  const neighbours = COMMON_PASSWORDS.split(" ").slice(1, 3).join(" ");
  for (const password of [neighbours, "harbour-teas at dawn"]) await account({ password });
});

test("only a new password is judged, wherever it is set", async () => {
  const { email, id } = await shop.account({ password: "password" });
  await shop.settings({ refuseCommonPasswords: true, selfRegistrationEnabled: true });
  const user = gateway.visitor.as(await shop.login(email, "password"));
  const change = (next) =>
    user.post("/api/auth/tenant/change-password", { current_password: "password", new_password: next });
  const answers = await Promise.all([
    change("iloveyou"),
    shop.admin.patch(`${USERS}/${id}/reset-password`, { new_password: email }),
    shop.admin.patch(`${USERS}/${id}`, { password: "iloveyou" }),
    shop.guest.post("/api/auth/tenant/register", { name: "A", email: "a@example.com", password: "iloveyou" }),
  ]);
  expect(answers.flatMap(({ error }) => error.details)).toEqual([
    "new_password",
    "new_password",
    "password",
    "password",
  ]);
  await ok(change(PASSWORD));
});
