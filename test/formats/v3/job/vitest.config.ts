// make.ts runs under vitest because it borrows the tests' servers.
export default { test: { include: ['test/formats/v3/job/make.ts'], testTimeout: 60_000 } };
