const PATHS = {
  chart: "M4 16.5v-6M10 16.5v-13M16 16.5v-9",
  ban: "M17.5 10a7.5 7.5 0 1 1-15 0 7.5 7.5 0 0 1 15 0zM4.7 4.7l10.6 10.6",
  key: "M11 9l6-6M14 6l2.5 2.5M11.5 12.5a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0z",
  shield: "M10 2.5l6 2.3v4.7c0 3.7-2.4 6.6-6 8-3.6-1.4-6-4.3-6-8V4.8z",
  grid: "M3 3h5.5v5.5H3zM11.5 3H17v5.5h-5.5zM3 11.5h5.5V17H3zM11.5 11.5H17V17h-5.5z",
  table: "M3 4h14v12H3zM3 8h14M3 12h14M8 8v8",
  user: "M13.2 6.2a3.2 3.2 0 1 1-6.4 0 3.2 3.2 0 0 1 6.4 0zM3.5 17.5c.5-3.3 3-5 6.5-5s6 1.7 6.5 5",
  mail: "M2.5 4.5h15v11h-15zM2.5 5.5l7.5 5.5 7.5-5.5",
  bot: "M3.5 7h13v9.5h-13zM10 7V3.5M7.5 11v1.5M12.5 11v1.5",
  play: "M6 3.5v13l10.5-6.5z",
  list: "M7 5h10M7 10h10M7 15h10M3 5h.5M3 10h.5M3 15h.5",
  sliders: "M3 6h14M3 14h14M7.5 3.5v5M12.5 11.5v5",
  globe: "M17.5 10a7.5 7.5 0 1 1-15 0 7.5 7.5 0 0 1 15 0zM2.5 10h15M10 2.5c-4 4-4 11 0 15 4-4 4-11 0-15z",
  lock: "M4.5 9h11v8h-11zM7 9V6a3 3 0 0 1 6 0v3",
  enter: "M11.5 3.5h5v13h-5M3 10h9M8.5 6.5L12 10l-3.5 3.5",
  menu: "M3 5h14M3 10h14M3 15h14",
  close: "M5 5l10 10M15 5L5 15",
  up: "M5 12.5l5-5 5 5",
  down: "M5 7.5l5 5 5-5",
  plus: "M10 4v12M4 10h12",
};

export type IconName = keyof typeof PATHS;

export const Icon = ({ name }: { name: IconName }) => (
  <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);
