import { defineConfig } from 'vitest/config';

/** A suite skips when its server is missing, which is a kindness at home and a hole in CI. */
const noSkips = {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    for (const test of skipped) console.error(`CI allows no skipped test: ${test.fullName}`);
    if (skipped.length > 0) process.exitCode = 1;
  },
};

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    reporters: process.env.CI ? ['default', noSkips] : ['default'],
    // Most tests wait on other processes, so two files at a time pay even on a small machine.
    maxWorkers: 2,
    // Generous because tests start real processes; no test asserts on speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
