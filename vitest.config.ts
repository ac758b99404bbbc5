import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    // Generous because tests start real processes; no test asserts on speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
