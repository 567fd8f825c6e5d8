import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { newEmail, outcomeOf, signInSteps } from "../../support/sign-in.js";
import { useGateway } from "../../support/suite.js";
import { createWorkspace, unique } from "../../support/workspace.js";

// The second isolate has no PUBLIC_URL, and a sender with a name.
const { gateway, shop } = await useGateway({
  isolates: 2,
  adjust(worker, index) {
    const { PUBLIC_URL: _, ...bindings } = worker.bindings;
    return index ? { ...worker, bindings: { ...bindings, MAIL_FROM: "Agency <mail@agency.example>" } } : worker;
  },
});
const { mailed, mailsTo, post, askCode, verify, wasTold } = signInSteps(gateway, shop);
const [withUrl, withoutUrl] = gateway.isolates;

const tenant = ({ id } = shop) => `/api/auth/tenants/${id}`;
const change = (settings, caller = shop.admin) => caller.put(`${tenant()}/settings`, settings);
const read = () => ok(shop.admin.get(`${tenant()}/settings`));

async function attach(owner = shop) {
  const hostname = `${unique("shop")}.example.org`;
  await ok(gateway.operator.post(`${tenant(owner)}/domains`, { hostname }));
  return hostname;
}

async function invitationMail(isolate = withUrl) {
  const email = newEmail();
  const [invitation] = await mailed(email, /token=/, () => shop.admin.via(isolate).post("/api/invitations", { email }));
  return { ...invitation, ...(await mailsTo(email))[0] };
}

async function resetPage({ email, Origin }) {
  const ask = () => post("forgot-password", { email }, shop.guest.via(withUrl).with(Origin && { Origin }));
  return (await mailed(email, /(https:\S+)[?&]token=/, ask))[1][1];
}

test("links lead to the primary domain, where staff reset their passwords too", async () => {
  const passwordResetUrl = "https://shop.example/reset";
  const people = await Promise.all(
    [{}, { role: "admin" }, { permissions: { canManageUsers: true } }].map((fields) => shop.account(fields)),
  );
  await shop.settings({ passwordResetEnabled: true, passwordResetUrl });
  expect(await resetPage(people[1])).toBe(passwordResetUrl);

  const primaryDomain = await attach();
  await ok(change({ primaryDomain: primaryDomain.toUpperCase() }));
  const panel = `https://${primaryDomain}/admin/reset-password?tenant=${shop.slug}`;
  expect(await Promise.all(people.map(resetPage))).toEqual([passwordResetUrl, panel, panel]);
  expect(await resetPage({ ...people[0], Origin: withUrl.url })).toBe(panel);
  await shop.settings({ passwordResetUrl: null });
  expect(await resetPage(people[0])).toBe(panel);

  const { inviteUrl, token, text } = await invitationMail();
  expect(inviteUrl).toBe(`https://${primaryDomain}/admin/invite?token=${token}`);
  expect(text).toContain(inviteUrl);
});

test("without PUBLIC_URL, a link is mailed only once there is a primary domain", async () => {
  const admin = shop.admin.via(withoutUrl);
  expect(await ok(admin.post("/api/invitations", { email: newEmail() }))).toMatchObject({ isMailed: false });
  const primaryDomain = await attach();
  await ok(change({ primaryDomain, passwordResetEnabled: true }, admin));
  expect(await invitationMail(withoutUrl)).toMatchObject({
    from: { email: "mail@agency.example" },
    text: expect.stringContaining(`https://${primaryDomain}/admin/invite`),
  });
  expect(await outcomeOf(change({ primaryDomain: null }, admin))).toBe("400 passwordResetEnabled");
});

test("a primary domain is one of the tenant's own", async () => {
  for (const primaryDomain of ["nobody.example.org", await attach(await createWorkspace(gateway)), "https://a.example"])
    expect(await outcomeOf(change({ primaryDomain, mailReplyTo: "a@example.com" }))).toBe("400 primaryDomain");
  expect(await read()).toMatchObject({ primaryDomain: null, mailReplyTo: null });
});

const invitation = { subject: "ようこそ、{tenant}へ", text: "<b>{days}日</b>以内に:\n{link}\n{ } $&" };

test("only owners set the primary domain and the texts, and anybody may send them back", async () => {
  const [{ caller }, primaryDomain] = [await shop.user({ role: "admin" }), await attach()];
  const reserved = { primaryDomain, mailTexts: { invitation } };
  for (const [name, value] of Object.entries(reserved))
    expect(await statusOf(change({ [name]: value }, caller))).toBe(403);
  await ok(change(reserved));
  expect(await statusOf(change({ mailTexts: {} }, caller))).toBe(403);
  const mailReplyTo = "help@shop.example";
  expect(await ok(change({ ...(await read()), mailReplyTo }, caller))).toMatchObject({ ...reserved, mailReplyTo });
});

test("mail has the tenant's name, reply address and texts, all as text", async () => {
  const name = 'A "{link}" <x@y.z>,\u2028=?utf-8?q?B?=';
  const inHeader = 'A "{link}" <x@y.z>, = ?utf-8?q?B?=';
  await ok(gateway.operator.patch(tenant(), { name }));
  await ok(change({ mailReplyTo: "Hilfe@bücher.example", mailTexts: { invitation } }));
  const mail = await invitationMail();
  expect(mail).toMatchObject({
    from: { name: inHeader, email: "gateway@example.com" },
    replyTo: "hilfe@xn--bcher-kva.example",
    subject: `ようこそ、${inHeader}へ`,
    text: `<b>7日</b>以内に:\n${mail.inviteUrl}\n{ } $&\n`,
  });
  expect(mail.html).toBeUndefined();
  const { settings } = await gateway.database.prepare("SELECT * FROM tenants WHERE id = ?").bind(shop.id).first();
  expect(settings).not.toContain("ようこそ");

  await ok(change({ mailReplyTo: null, mailTexts: {} }));
  const standard = await invitationMail();
  expect([standard.subject, standard.replyTo]).toEqual([`You are invited to ${inHeader}`, undefined]);
});

test("codes, reset links and notices each have a text of their own", async () => {
  const mailTexts = {
    signInCode: { subject: "Entrar: {code}", text: "Tu código: {code}" },
    emailCode: { subject: "Confirmar", text: "Tu código: {code}" },
    passwordReset: { subject: "Contraseña", text: "Abre {link}" },
    emailChanged: { subject: "Ahora {email}", text: "Cambió." },
  };
  await ok(change({ mailTexts, emailCodeEnabled: true, passwordResetEnabled: true }));
  const { email, caller, path } = await shop.user();
  const { code } = await askCode(email);
  await verify({ email, caller });
  await resetPage({ email });
  const next = newEmail();
  await ok(shop.admin.patch(path, { email: next }));
  await wasTold(email, /Ahora/);
  expect((await mailsTo(email)).map(({ subject }) => subject).sort()).toEqual([
    `Ahora ${next}`,
    "Confirmar",
    "Contraseña",
    `Entrar: ${code}`,
  ]);
});

test("a text that could not work is refused, with the reason", async () => {
  const long = { subject: "A", text: "語".repeat(4000) };
  const cases = [
    [{ invitation: { subject: "A", text: "No link" } }, "must contain {link}"],
    [{ signInCode: { subject: "{code}", text: "Above" } }, "must contain {code}"],
    [{ invitation: { subject: "A", text: "{link} {code}" } }, "has {code}"],
    [{ invitation: { subject: "A", text: "{{link}}" } }, "has {{link}}"],
    [{ invitation: { subject: "{constructor}", text: "{link}" } }, "has {constructor}"],
    [{ invitation: { subject: "{link}", text: "{link}" } }, "belongs in the text"],
    [{ invitation: { subject: "A\r\nBcc: b@example.com", text: "{link}" } }, "one line"],
    [{ invitation: { subject: " ", text: "{link}" } }, "empty"],
    [{ invitation: { subject: "A", text: "{link}\u0000" } }, "control characters"],
    [{ invitation: { subject: "A".repeat(201), text: "{link}" } }, "200"],
    [{ invitation: { subject: "A", text: "{link}".repeat(700) } }, "4000"],
    [{ passkeyAdded: long, passkeyRemoved: long, totpAdded: long }, "32 KiB"],
    [{ welcome: invitation }, "welcome"],
  ];
  for (const [mailTexts, reason] of cases)
    expect(await change({ mailTexts })).toMatchObject({
      status: 400,
      error: { message: expect.stringContaining(reason) },
    });
  expect(await outcomeOf(change({ mailReplyTo: "a@example.com\nBcc: b@example.com" }))).toBe("400 mailReplyTo");
  expect((await read()).mailTexts).toEqual({});
});
