import { newId, onePage, refuse } from "./api.js";
import { workerIn } from "./workers.js";

/** Custom domains. A name belongs to a DNS record, to one Worker, or to nobody. */
export function domainRoutes(account) {
  const domainAt = (hostname) => account.domains.find((domain) => domain.hostname === hostname);

  function changesetFor(service, origins) {
    const updated = origins.flatMap(({ hostname }) => domainAt(hostname) ?? []);
    return {
      added: origins.filter(({ hostname }) => !domainAt(hostname)),
      removed: [],
      updated: updated.map(({ id, hostname }) => ({ id, hostname, service, modified: true })),
      conflicting: origins.filter(({ hostname }) => account.dnsRecords.includes(hostname)),
    };
  }

  return {
    "GET /workers/domains/records": ({ query }) =>
      onePage(account.domains, query).filter(({ service }) => service === query.get("service")),
    "GET /workers/domains/records/:id": ({ id }) => account.domains.find((domain) => domain.id === id),
    async "POST /workers/scripts/:name/domains/changeset"({ name, body }) {
      if (account.changesetNeedsWorker) workerIn(account, name);
      return changesetFor(name, await body.json());
    },
    async "PUT /workers/scripts/:name/domains/records"({ name, body }) {
      const {
        origins,
        override_existing_origin: overOrigin,
        override_existing_dns_record: overDns,
      } = await body.json();
      const hostnames = origins.map(({ hostname }) => hostname);
      for (const hostname of hostnames) {
        const isOthers = (domainAt(hostname)?.service ?? name) !== name;
        if ((isOthers && !overOrigin) || (account.dnsRecords.includes(hostname) && !overDns))
          refuse(409, 100117, `${hostname} is in use`);
      }
      account.dnsRecords = account.dnsRecords.filter((hostname) => !hostnames.includes(hostname));
      account.domains = [
        ...account.domains.filter(({ hostname, service }) => service !== name && !hostnames.includes(hostname)),
        ...hostnames.map((hostname) => ({ id: newId(), hostname, service: name, zone_name: "example.com" })),
      ];
      return {};
    },
  };
}
