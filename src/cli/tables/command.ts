import { parseArgs } from "node:util";
import { CliError } from "../errors.ts";
import { reading } from "../postgres/connect.ts";
import { explainingFailures } from "../postgres/setup.ts";
import { PostgresUrl } from "../postgres/url.ts";
import { readTables } from "./catalogue.ts";
import { draftsOf, looksSecret } from "./draft.ts";
import { SLUG } from "./file.ts";
import { printMapping } from "./print.ts";

export const help = `Usage: fyso-gateway tables --postgres URL --tenant SLUG [--schema NAME]

Prints a mapping of a PostgreSQL database's tables and views to entities. Review it, and pass it to \`dev\` or \`deploy\`
as --tables FILE. Nothing in the database is changed.

  --postgres URL  The database, as the user that the gateway will be. \`--postgres env\` reads POSTGRES_URL.
  --tenant SLUG   The tenant that gets the entities. It need not exist yet.
  --schema NAME   The schema to read (default public).`;

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: {
      postgres: { type: "string" },
      tenant: { type: "string" },
      schema: { type: "string", default: "public" },
    },
  });
  const { schema, tenant = "" } = values;
  if (values.postgres === undefined) throw new CliError(`--postgres is needed.\n\n${help}`);
  if (!SLUG.test(tenant)) throw new CliError("--tenant takes a slug in lower case, such as my-shop.");
  if (schema === "fyso_gateway") throw new CliError("The schema fyso_gateway is the gateway's own. Name one of yours.");
  const url = new PostgresUrl(values.postgres);

  const drafts = await explainingFailures(url, () =>
    reading(url.forDriver(), async (client) => draftsOf(client, await readTables(client, [schema]))),
  );
  if (drafts.length === 0)
    throw new CliError(`There is no table or view in the schema "${schema}". Name another with --schema.`);
  console.log(printMapping(drafts, tenant));

  const served = drafts.filter(({ fault }) => !fault);
  const secrets = served.flatMap(({ name, fields }) =>
    fields.filter(({ column }) => column.canRead && looksSecret(column)).map(({ field }) => `${name}.${field}`),
  );
  if (secrets.length > 0) console.warn(`These look like secrets, and are commented out: ${secrets.join(", ")}.`);
  if (served.length < drafts.length)
    console.warn(`${served.length} of ${drafts.length} tables and views can be served. Comments say why not the rest.`);
}
