import { json } from "node:stream/consumers";
import { beforeAll, expect, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok, statusOf } from "../support/http.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { demo, open, admin } = await useBrowser();

beforeAll(() => ok(admin.put(`/api/auth/tenants/${demo.tenant}/settings`, { selfDeletionEnabled: true })));

const account = (email, name, role) => ok(admin.post(USERS, { email, name, role, password: PASSWORD }));

async function signIn(page, { email }) {
  await fill(page, { Email: email, Password: PASSWORD });
  await press(page, "Sign in");
}

async function downloaded(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return json(await download.createReadStream());
}

test("an admin exports and deletes a shopper, learns what remains, and then deletes their own account", async () => {
  const [boss, robin] = [
    await account("boss@example.com", "Boss", "admin"),
    await account("robin@example.com", "Robin"),
  ];
  await ok(admin.put("/api/metadata/entities/reviews", { fields: [{ fieldKey: "author", fieldType: "user" }] }));
  const review = await ok(admin.post("/api/entities/reviews/records", { author: robin.id }));
  const page = await open(`${demo.url}/admin?tenant=${demo.tenant}`);
  await signIn(page, boss);
  await follow(page, "Users");
  async function details() {
    await page
      .getByRole("row", { name: /robin@/ })
      .getByRole("button", { name: /Details/ })
      .click();
    // A request for these that came after the deletion would get a 404.
    await see(page, "Not signed in anywhere.");
    await page.getByText("Linked identities").waitFor({ state: "detached" });
  }
  await details();
  await look(page, "user-data");
  await press(page, "Export data");
  expect(await downloaded(page, "Download")).toMatchObject({
    user: { id: robin.id },
    records: { reviews: [review] },
  });
  await details();
  await press(page, "Delete user");
  await see(page, "Delete Robin?");
  await press(page, "Delete user");
  await see(page, "1 record in reviews");
  await look(page, "user-remains");
  await press(page, "Done");

  await page.evaluate(() => (location.hash = "#/account"));
  await see(page, "Take a copy");
  await look(page, "your-data", { fullPage: true });
  await press(page, "Export your data");
  expect((await downloaded(page, "Download")).user.id).toBe(boss.id);
  await press(page, "Delete your account");
  const sent = [];
  page.on("request", (request) => request.headers().authorization && sent.push(request.method()));
  await press(page, "Delete account");
  await see(page, "Your account is deleted.");
  expect([sent, new URL(page.url()).hash]).toEqual([["DELETE"], ""]);
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  expect(await statusOf(admin.get(`${USERS}/${boss.id}`))).toBe(404);
});

test("a shopper downloads their data and deletes their account", async () => {
  const sam = await account("sam.leaving@example.com", "Sam");
  const page = await open(`${demo.storefrontUrl}/#account`);
  await signIn(page, sam);
  await see(page, "Take a copy");
  await look(page, "shop-data", { fullPage: true });
  expect((await downloaded(page, "Download my data")).user.email).toBe(sam.email);
  page.once("dialog", (dialog) => dialog.accept());
  await press(page, "Delete my account");
  await see(page, "Your account is deleted.");
  expect(await statusOf(admin.get(`${USERS}/${sam.id}`))).toBe(404);
});
