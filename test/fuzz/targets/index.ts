import type { Target } from '../target.js';

interface Entry {
  open(): Promise<Target>;
  /** How many cases a campaign of size 1 has, unless the target goes through a list. */
  readonly usual?: number;
  /** How many `npm run test:campaigns` has. */
  readonly quick: number;
}

export const TARGETS: Readonly<Record<string, Entry>> = {
  prefixes: { open: async () => (await import('./designs.js')).prefixes(), quick: 60 },
  designs: { open: async () => (await import('./designs.js')).designs(), usual: 5000, quick: 50 },
  ddl: { open: async () => (await import('./sql.js')).ddl(), usual: 5000, quick: 60 },
  queries: { open: async () => (await import('./sql.js')).queries(), usual: 10_000, quick: 80 },
  dbt: { open: async () => (await import('./dbt.js')).dbt(), usual: 2000, quick: 30 },
  data: { open: async () => (await import('./data.js')).data(), usual: 2000, quick: 20 },
  parameters: { open: async () => (await import('./data.js')).parameters(), usual: 10_000, quick: 300 },
  positions: { open: async () => (await import('./requests.js')).positions(), quick: 30 },
  typing: { open: async () => (await import('./requests.js')).typing(), quick: 25 },
  requests: { open: async () => (await import('./requests.js')).requests(), usual: 400, quick: 4 },
  sessions: { open: async () => (await import('./sessions.js')).sessions(), usual: 20, quick: 2 },
  watching: { open: async () => (await import('./sessions.js')).watching(), usual: 8, quick: 1 },
};
