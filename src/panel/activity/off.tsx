import { Empty } from "../ui/states.tsx";

export const ActivityOff = () => (
  <Empty title="Activity is switched off">
    This gateway runs with ACTIVITY=off, so it records no traffic, refusals or last uses. Each key's page still shows
    how much of its quota is spent.
  </Empty>
);
