#!/usr/bin/env node
// The bundle's entry. The command is loaded after the check, since an older Node may not even parse it.
import './check-node.mjs';

await import('../src/cli/main.ts');
