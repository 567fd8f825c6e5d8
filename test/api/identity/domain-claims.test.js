import { afterAll, afterEach, describe, expect, onTestFinished, test } from "vitest";
import { failure, startDomainServices, TARGET } from "../../support/domain-services.js";
import { ok, refusalOf, statusOf, tally, times } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { useGateway } from "../../support/suite.js";
import { createWorkspace, unique } from "../../support/workspace.js";

const services = await startDomainServices();
const { faults, named, publish } = services;
const { gateway, shop } = await useGateway({
  vars: { ...services.vars, BASE_DOMAIN: "tenants.example.net", ACCESS_LEASE_MS: "0" },
});
afterEach(services.mend);
afterAll(services.stop);

const newName = () => `${unique("shop")}.example.org`;
const claimsOf = ({ id }) => `/api/auth/tenants/${id}/domain-claims`;
const claim = (tenant, hostname) => tenant.admin.post(claimsOf(tenant), { hostname });
const check = (tenant, hostname) => tenant.admin.post(`${claimsOf(tenant)}/${hostname}/check`);
const remove = (tenant, hostname) => tenant.admin.delete(`${claimsOf(tenant)}/${hostname}`);
const list = (tenant) => ok(tenant.admin.get(claimsOf(tenant)));
const attachByHand = ({ id }, hostname) => ok(gateway.operator.post(`/api/auth/tenants/${id}/domains`, { hostname }));
const hourlyJob = () => gateway.probe({ runScheduled: true });

async function holderOf(hostname) {
  const row = await gateway.database.prepare("SELECT tenant_id FROM domains WHERE hostname = ?").bind(hostname).first();
  return row?.tenant_id;
}

async function prove(tenant, hostname = newName()) {
  publish(...(await ok(claim(tenant, hostname))).records);
  return ok(check(tenant, hostname));
}

test("a claim goes from pending to verified to active, and says at each step what is missing", async () => {
  const hostname = "xn--bcher-kva.example.org";
  const made = await ok(claim(shop, "Bücher.Example.org."));
  const [txt, cname] = made.records;
  expect(made).toMatchObject({ hostname, status: "pending" });
  expect(txt).toMatchObject({ type: "TXT", name: `_fyso.${hostname}` });
  expect(cname).toEqual({ type: "CNAME", name: hostname, value: TARGET });
  expect(await ok(claim(shop, hostname))).toEqual(made);
  expect((await ok(check(shop, hostname))).problem).toMatch(/no TXT record/);

  publish({ ...txt, value: `${txt.value}0` });
  expect(await ok(check(shop, hostname))).toMatchObject({ status: "pending", seen: { TXT: [`${txt.value}0`] } });
  expect([await holderOf(hostname), named(hostname)]).toEqual([undefined, undefined]);

  publish(txt);
  expect(await ok(check(shop, hostname))).toMatchObject({
    status: "verified",
    problem: expect.stringMatching(/no CNAME/),
  });
  expect((await gateway.visitor.with({ Host: hostname }).get("/api/auth/context")).text).toContain(shop.slug);

  publish(cname);
  Object.assign(named(hostname), { status: "active", ssl: { status: "validation_timed_out" } });
  expect(await ok(check(shop, hostname))).toMatchObject({
    status: "verified",
    problem: "The certificate is not issued yet (pending validation).",
  });
  services.activate(hostname);
  expect(await ok(check(shop, hostname))).toMatchObject({ status: "active", problem: null });

  faults.DNS = faults.GET = () => [503, {}];
  expect((await ok(check(shop, hostname))).status).toBe("active");
  await ok(remove(shop, hostname));
  expect([await holderOf(hostname), named(hostname), await list(shop)]).toEqual([undefined, undefined, []]);

  services.mend();
  await ok(claim(shop, hostname));
  expect((await ok(check(shop, hostname))).status, "the old proof").toBe("pending");
});

test("the gateway's own names, and what is no domain, are refused", async () => {
  const own = ["gateway.example.com", TARGET, "tenants.example.net", "a.b.tenants.example.net", "a.localhost"];
  const tooLong = `${`${"a".repeat(61)}.`.repeat(4)}org`;
  for (const name of [...own, "a.b.workers.dev", "com", "*.example.org", "https://a.org", "127.0.0.1", tooLong])
    expect(await refusalOf(claim(shop, name)), name).toBe("400 VALIDATION_ERROR");
  const onSharedHost = { ...shop, admin: shop.admin.with({ Host: "api.example.net" }) };
  expect(await refusalOf(claim(onSharedHost, "api.example.net"))).toBe("400 VALIDATION_ERROR");
});

test("only an answer with Status 0 and the value in a TXT record is a proof", async () => {
  const { hostname, records } = await ok(claim(shop, newName()));
  const Answer = [{ name: records[0].name, type: 16, data: records[0].value }];
  for (const answer of [
    undefined,
    [500, { Status: 0, Answer }],
    [200, { Status: 2, Answer }],
    [200, { Status: 3, Answer }],
    [200, { Answer }],
    [200, { Status: 0, Answer: [{ ...Answer[0], type: 5 }] }],
    [200, { Status: 0, Authority: Answer }],
    [200, "<html>"],
  ]) {
    faults.DNS = () => answer;
    expect(await ok(check(shop, hostname))).toMatchObject({
      status: "pending",
      problem: expect.stringContaining("TXT"),
    });
  }
  faults.DNS = () => [200, { Status: 0, Answer }];
  expect((await ok(check(shop, hostname))).status).toBe("verified");
});

test("a resolver and a Cloudflare that never answer leave claims that can be checked again", async () => {
  const [unproven, proven] = await times(2, () => ok(claim(shop, newName())));
  publish(...unproven.records, ...proven.records);
  const asked = Promise.withResolvers();
  faults.POST = (work) => new Promise(() => asked.resolve(work()));
  const atCloudflare = ok(check(shop, proven.hostname));
  await asked.promise;
  faults.DNS = () => new Promise(() => {});
  expect((await ok(check(shop, unproven.hostname))).problem).toMatch(/no usable answer/);
  expect(await atCloudflare).toMatchObject({ status: "verified", problem: expect.stringMatching(/did not answer/) });

  services.mend();
  services.activate(proven.hostname);
  expect((await ok(check(shop, unproven.hostname))).status).toBe("verified");
  expect((await ok(check(shop, proven.hostname))).status).toBe("active");
}, 30_000);

describe("two tenants and one name", () => {
  test("the one with the proof gets it, whoever came first, and keeps it", async () => {
    const [rival, hostname] = [await createWorkspace(gateway), newName()];
    const rivals = await ok(claim(rival, hostname));
    publish(...(await ok(claim(shop, hostname))).records);
    const answers = await times(6, (index) => ok(check(index % 2 ? shop : rival, hostname)));
    expect(answers.map(({ status }) => status)).toEqual(Array(3).fill(["pending", "verified"]).flat());

    publish(...rivals.records);
    expect(await ok(check(rival, hostname))).toMatchObject({
      status: "pending",
      problem: expect.stringMatching(/another tenant/),
    });
    const { id } = named(hostname);
    await ok(remove(rival, hostname));
    expect(await refusalOf(claim(rival, hostname))).toBe("409 CONFLICT");
    expect([await holderOf(hostname), named(hostname).id]).toEqual([shop.id, id]);
  });

  test("if both have a proof, exactly one gets it", async () => {
    const [tenants, hostname] = [[shop, await createWorkspace(gateway)], newName()];
    for (const tenant of tenants) publish(...(await ok(claim(tenant, hostname))).records);
    const statuses = await times(2, async (index) => (await ok(check(tenants[index], hostname))).status);
    expect(statuses.toSorted()).toEqual(["pending", "verified"]);
    expect(await holderOf(hostname)).toBe(tenants[statuses.indexOf("verified")].id);
  });

  test("a removal that lands late does not touch the next tenant's custom hostname", async () => {
    const [{ hostname }, next] = [await prove(shop), await createWorkspace(gateway)];
    let lateRemoval;
    faults.DELETE = (work) => {
      lateRemoval = work;
    };
    await ok(remove(shop, hostname));
    services.mend();
    await prove(next, hostname);
    const { id } = named(hostname);
    lateRemoval();
    await hourlyJob();
    expect([await holderOf(hostname), named(hostname)?.id]).toEqual([next.id, id]);
  });

  test("nor one that the operator has since given to another tenant by hand", async () => {
    const { hostname } = await prove(shop);
    faults.DELETE = () => [500, {}];
    await ok(remove(shop, hostname));
    services.mend();
    await attachByHand(await createWorkspace(gateway), hostname);
    await hourlyJob();
    expect(named(hostname)).toBeDefined();
  });
});

describe("what was left half done", () => {
  test.each([
    [403, 1404, /not enabled/],
    [403, 1405, /quota/],
    [400, 1409, /does not accept this name/],
    [403, 10000, /SAAS_API_TOKEN/],
    [500, 1500, /Check again/],
  ])("Cloudflare's %i with error %i is put in words, and the hourly job finishes", async (status, code, words) => {
    faults.POST = () => failure(status, code);
    const { hostname, ...state } = await prove(shop);
    expect(state).toMatchObject({ status: "verified", problem: expect.stringMatching(words) });
    services.mend();
    await hourlyJob();
    services.activate(hostname);
    await hourlyJob();
    expect(await list(shop)).toMatchObject([{ status: "active", problem: null }]);
    expect(gateway.logs.join()).not.toContain(services.vars.SAAS_API_TOKEN);
  });

  test("a custom hostname whose id never arrived is removed by the job, and a similar name is not", async () => {
    const hostname = newName();
    await prove(shop, `www.${hostname}`);
    faults.POST = (work) => void work();
    await prove(shop, hostname);
    faults.DELETE = () => failure(404, 7003);
    await ok(remove(shop, hostname));
    expect([await holderOf(hostname), named(hostname)?.hostname]).toEqual([undefined, hostname]);
    services.mend();
    await hourlyJob();
    expect([hostname, `www.${hostname}`].map((name) => Boolean(named(name)))).toEqual([false, true]);
  });

  test("a claim that ends while its custom hostname is being made leaves none", async () => {
    const { hostname, records } = await ok(claim(shop, newName()));
    publish(...records);
    faults.POST = (work) => remove(shop, hostname).then(work);
    expect(await statusOf(check(shop, hostname))).toBe(404);
    expect(named(hostname)).toBeUndefined();
  });

  test("a custom hostname that was deleted at Cloudflare is made again", async () => {
    const { hostname } = await prove(shop);
    services.hostnames.delete(named(hostname).id);
    await ok(check(shop, hostname));
    expect(named(hostname)).toBeDefined();
  });
});

test("detaching, by the owner or the operator, ends the claim, the custom hostname and primaryDomain", async () => {
  const settings = `/api/auth/tenants/${shop.id}/settings`;
  const byOperator = (_, hostname) => gateway.operator.delete(`/api/auth/tenants/${shop.id}/domains/${hostname}`);
  for (const detach of [remove, byOperator]) {
    const [{ hostname }, other] = [await prove(shop), await prove(shop)];
    await shop.settings({ primaryDomain: hostname });
    await ok(detach(shop, other.hostname));
    expect((await ok(shop.admin.get(settings))).primaryDomain).toBe(hostname);
    await ok(detach(shop, hostname));
    expect((await ok(shop.admin.get(settings))).primaryDomain).toBeNull();
    expect([await list(shop), named(hostname)]).toEqual([[], undefined]);
  }
});

test("deleting a tenant removes its custom hostnames and nobody else's, after a failure too", async () => {
  const neighbour = await createWorkspace(gateway);
  const contested = (await ok(claim(shop, newName()))).hostname;
  await prove(neighbour, contested);
  const own = await times(7, async () => (await prove(shop)).hostname);
  const path = `/api/auth/tenants/${shop.id}`;
  const failed = Promise.withResolvers();
  faults.DELETE = () => {
    failed.resolve();
    return [500, {}];
  };
  await ok(gateway.operator.patch(path, { isActive: false }));
  await ok(gateway.operator.send("DELETE", path, { confirm: shop.slug }));
  await failed.promise;
  services.mend();
  const statusAfterJob = () => hourlyJob().then(() => statusOf(gateway.operator.get(path)));
  await expect.poll(statusAfterJob, { timeout: 20_000, interval: 200 }).toBe(404);
  expect([...own, contested].filter(named)).toEqual([contested]);
}, 30_000);

test("a claim without a proof cannot detach what the operator attached", async () => {
  const hostname = newName();
  await attachByHand(shop, hostname);
  await ok(claim(shop, hostname));
  await ok(remove(shop, hostname));
  expect(await holderOf(hostname)).toBe(shop.id);
});

test("claims and checks are limited for each tenant", async () => {
  expect(tally(await times(42, () => claim(shop, newName())))).toEqual({ 201: 20, 409: 20, 429: 2 });
  const [{ hostname }] = await list(shop);
  expect(tally(await times(61, () => check(shop, hostname)))).toEqual({ 200: 60, 429: 1 });
  expect((await prove(await createWorkspace(gateway))).status).toBe("verified");
});

test("claims are off without DOMAIN_TARGET, and without the SaaS settings the operator adds the hostname", async () => {
  const adjust = (worker, index) => ({
    ...worker,
    bindings: { ...worker.bindings, ...(index && { DOMAIN_TARGET: "" }) },
  });
  const plain = await startGateway({ isolates: 2, vars: services.dnsVars, adjust });
  onTestFinished(plain.stop);
  const tenant = await createWorkspace(plain);
  const { hostname, ...state } = await prove(tenant);
  expect(state).toMatchObject({ status: "verified", problem: expect.stringMatching(/operator must add/) });
  expect(named(hostname)).toBeUndefined();

  const whileOff = { ...tenant, admin: tenant.admin.via(plain.isolates[1]) };
  expect((await claim(whileOff, newName())).error.message).toContain("DOMAIN_TARGET");
  await ok(remove(whileOff, hostname));
});
