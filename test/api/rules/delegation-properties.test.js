import fc from "fast-check";
import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { ORDERS, PRODUCTS } from "../../support/workspace.js";

// This restates no rule of delegation. It watches what a giver and a receiver can really tell apart, and really store.

const seed = 20261220;
const { shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

const pairs = (values) => values.flatMap((a) => values.map((b) => ({ a, b })));
const withoutOwnFields = ({ id, createdAt, updatedAt, ...fields }) => fields;

const rowFilter = fc.constantFrom(
  ...["a == 1", "a == 2", "b == 1", "b > 1", "a == 1 and b == 2", "a != 1 or b == 1", "not (b != 2)"],
  "b == $currentUser.metadata.n",
);
const grantOf = (actions) =>
  fc.record(
    { actions, rowFilter, fields: fc.subarray(["a", "b"]), excludeFields: fc.subarray(["a", "b"], { maxLength: 1 }) },
    { requiredKeys: ["actions"] },
  );

/** What is handed on is mostly a variation of what is held, or nearly all of it would be refused. */
const handOvers = (...actions) => {
  const grant = grantOf(fc.subarray(actions, { minLength: 1 }));
  return fc.array(grant, { minLength: 1, maxLength: 2 }).chain((held) => {
    const variation = fc
      .tuple(fc.constantFrom(...held), fc.oneof(fc.record({ rowFilter }), grant))
      .map(([own, changes]) => ({ ...own, ...changes }));
    return fc.tuple(fc.constant(held), variation);
  });
};

/** Runs `compare` on what the giver observes and what the receiver does, whenever the gateway allows the hand-over. */
async function checkHandOvers(entity, arbitrary, observe, compare, examples = []) {
  const metadata = { n: 1 };
  const [giver, receiver] = [await shop.user({ metadata }), await shop.user({ metadata })];
  const permissionsOf = (grants) => ({ entities: { [entity]: grants } });
  const give = (user, permissions) => ok(shop.admin.patch(user.path, { permissions }));
  const known = new Map();
  async function observedUnder(grants) {
    const key = JSON.stringify(grants);
    if (!known.has(key))
      known.set(key, await give(receiver, permissionsOf(grants)).then(() => observe(receiver.caller)));
    return known.get(key);
  }
  const outcomes = { 200: 0, 403: 0 };
  await fc.assert(
    fc.asyncProperty(arbitrary, async ([held, handed]) => {
      await Promise.all([give(giver, { ...permissionsOf(held), canManageUsers: true }), give(receiver, {})]);
      const status = await statusOf(giver.caller.patch(receiver.path, { permissions: permissionsOf([handed]) }));
      outcomes[status]++;
      if (status !== 200) return;
      // A giver has the use of each grant by itself, and of all together.
      const ofGiver = [];
      for (const grants of [held, ...held.map((grant) => [grant])]) ofGiver.push(await observedUnder(grants));
      compare(ofGiver, await observedUnder([handed]));
    }),
    { seed, numRuns: 120, endOnFailure: true, examples },
  );
  expect(Math.min(outcomes[200], outcomes[403])).toBeGreaterThan(15);
}

test("records that look alike to the giver look alike to whoever is handed a grant", async () => {
  const records = await Promise.all(pairs([1, 2]).map((fields) => shop.record(fields)));
  async function observe(caller) {
    const listed = (await caller.get(PRODUCTS)).data?.items ?? [];
    const looks = records.map(async ({ id }) => {
      const item = listed.find((each) => each.id === id);
      return JSON.stringify([item && withoutOwnFields(item), await statusOf(caller.patch(`${PRODUCTS}/${id}`, {}))]);
    });
    return Promise.all(looks);
  }
  await checkHandOvers("products", handOvers("read", "update"), observe, (ofGiver, ofReceiver) => {
    const toGiver = (index) => ofGiver.map((looks) => looks[index]).join();
    for (const first of records.keys()) {
      const twins = [...records.keys()].filter((second) => toGiver(second) === toGiver(first));
      for (const twin of twins) expect(ofReceiver[twin]).toBe(ofReceiver[first]);
    }
  });
});

test("whoever is handed a grant creates no record that the giver could not", async () => {
  async function observe(caller) {
    const answers = await Promise.all(pairs([undefined, 1, 2]).map((body) => caller.post(ORDERS, body)));
    const made = answers.filter(({ success }) => success).map(({ data }) => ok(shop.admin.get(`${ORDERS}/${data.id}`)));
    return (await Promise.all(made)).map(({ a, b }) => `a=${a} b=${b}`);
  }
  const compare = (ofGiver, ofReceiver) => expect(ofGiver.flat()).toEqual(expect.arrayContaining(ofReceiver));
  // Chance seldom makes a rule that fills in just what its giver cannot write.
  const onlyA = { actions: ["create"], fields: ["a"] };
  const fillsB = { ...onlyA, rowFilter: "b == 1" };
  const examples = [[onlyA], [onlyA, { ...fillsB, fields: [] }]].map((held) => [[held, fillsB]]);
  await checkHandOvers("orders", handOvers("create"), observe, compare, examples);
});
