import { describe, expect, test } from "vitest";
import { ok, refusalOf, statusOf, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, unique } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();

test("a failure has a code, a message and the request's id, and is never cached", async () => {
  const answer = await gateway.visitor.with({ "X-Request-Id": "chosen" }).get("/api/nowhere");
  expect(JSON.parse(answer.text)).toEqual({
    success: false,
    error: { code: "NOT_FOUND", message: expect.any(String), requestId: answer.headers["x-request-id"] },
  });
  expect(answer.headers).toMatchObject({
    "x-request-id": expect.stringMatching(/^[0-9a-f-]{36}$/),
    "cache-control": "private, no-store",
  });
});

test("a wrong method is a 405 with Allow, and HEAD works where GET does", async () => {
  expect(await shop.admin.patch("/api/roles", {})).toMatchObject({
    status: 405,
    headers: { allow: "POST, GET, HEAD" },
  });
  expect(await shop.admin.send("HEAD", "/api/roles")).toMatchObject({ status: 200, text: "" });
  expect(await refusalOf(shop.admin.send("PURGE", PRODUCTS))).toBe("405 METHOD_NOT_ALLOWED");
  expect(await statusOf(shop.admin.get("/api/roles/%E0%A4%A"))).toBe(400);
});

test.each([
  [{ label: "A", allowedOrigin: ["https://a.example"] }, "allowedOrigin", "is not a known field"],
  [{}, "label", "is required"],
  [{ label: "A", ttlDays: "30" }, "ttlDays", "must be of type number"],
  [{ label: "A", rateLimitPerMin: 1_000_001 }, "rateLimitPerMin", "must be at most 1000000"],
  [{ label: "A\r\nB" }, "label", "must be one line"],
  ['{"label":"A","label":"B"}', "label", "is given twice"],
  ['{"label":"\\ud800"}', "body", "has half of a surrogate pair"],
  ['{"label":"A",}', "body", "is not valid JSON"],
  ["[]", "body", "must be a JSON object"],
])("the body %j is refused, naming %s", async (body, path, problem) => {
  const { status, error } = await shop.admin.post("/api/auth/api-keys", body);
  expect({ status, ...error }).toMatchObject({
    status: 400,
    details: [path],
    message: expect.stringContaining(`${path} ${problem}`),
  });
});

describe.each([
  ["a management body", "/api/auth/api-keys", 64 * 1024, "64 KiB"],
  ["a record", PRODUCTS, 1024 * 1024, "1 MiB"],
])("%s", (_, path, maxBytes, limitName) => {
  const text = '{"label":"Café ñ"}';
  test.each([
    ["a byte-order mark", Buffer.from(`\ufeff${text}`), "application/json"],
    ["UTF-16 with a mark", Buffer.from(`\ufeff${text}`, "utf16le"), "application/json; charset=utf-8"],
    ["UTF-16 without one", Buffer.from(text, "utf16le"), "application/json"],
    ["big-endian UTF-16", Buffer.from(`\ufeff${text}`, "utf16le").swap16(), "application/json"],
    ["a declared charset", Buffer.from(text, "latin1"), 'application/json; charset="ISO-8859-1"'],
    ["curl's default type", Buffer.from(text), "application/x-www-form-urlencoded"],
  ])("is read with %s", async (_, bytes, type) => {
    expect((await ok(shop.admin.with({ "Content-Type": type }).post(path, bytes))).label).toBe("Café ñ");
  });

  test("is refused if its bytes are not valid in their encoding", async () => {
    expect((await shop.admin.post(path, Buffer.from(text, "latin1"))).error.message).toMatch(/not valid utf-8/);
  });

  test("is taken up to its limit and refused past it, also without a declared length", async () => {
    const padded = (size) => '{"label":"A"}'.padEnd(size);
    expect(await statusOf(shop.admin.post(path, padded(maxBytes)))).toBe(201);
    const chunked = shop.admin.with({ "Transfer-Encoding": "chunked", Connection: "close" });
    const answer = await chunked.post(path, padded(maxBytes + 1));
    expect(answer).toMatchObject({ status: 413, error: { message: expect.stringContaining(limitName) } });
  });
});

test("an edit with no body is refused, not taken as a change of nothing", async () => {
  expect((await shop.admin.put(`/api/auth/tenants/${shop.id}/settings`, "")).error.message).toContain("body is empty");
});

test("nesting stops at 32 levels", async () => {
  const nested = (levels) => `${'{"a":'.repeat(levels)}"{[{["${"}".repeat(levels)}`;
  expect(await statusOf(shop.admin.post(PRODUCTS, nested(32)))).toBe(201);
  for (const levels of [33, 100_000])
    expect((await shop.admin.post(PRODUCTS, nested(levels))).error.message).toMatch(/32 levels/);
});

test("a management list is paged by cursor, with nothing lost or repeated", async () => {
  await times(7, () => shop.role({}));
  const seen = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await shop.admin.get(`/api/roles?limit=4&cursor=${cursor}`);
    seen.push(page.data.map(({ id }) => id));
    cursor = page.nextCursor;
  }
  expect(seen.map((page) => page.length)).toEqual([4, 4, 3]);
  expect(new Set(seen.flat()).size).toBe(11);
  for (const query of ["limit=501", "limit=0", "cursor=x", "limit=1&limit=2"]) {
    expect(await statusOf(shop.admin.get(`/api/roles?${query}`)), query).toBe(400);
  }
});

test("a user's text stays text", async () => {
  const name = `'); DROP TABLE roles; -- <b>${unique("x")}</b> ?`;
  const { id } = await ok(shop.admin.post("/api/roles", { name, permissions: {} }));
  expect((await ok(shop.admin.get(`/api/roles/${id}`))).name).toBe(name);
});
