// Runs the command from a checkout. It stays in this process so that signals reach it.
import './setup.mjs';

await import('../dist/bin/warmcrawl.js');
