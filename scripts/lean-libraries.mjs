// The parts of two libraries that the command uses, in place of their whole. Both take longer to load than to use.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';

const UNDICI = `
  import Dispatcher from './lib/dispatcher/dispatcher.js';
  import connect from './lib/api/api-connect.js';
  import request from './lib/api/api-request.js';
  Object.assign(Dispatcher.prototype, { connect, request });
  export { default as Agent } from './lib/dispatcher/agent.js';
  export { default as Client } from './lib/dispatcher/client.js';
  export { default as buildConnector } from './lib/core/connect.js';
  export { default as util } from './lib/core/util.js';`;

/** Leaves out fetch, WebSocket, mocks and caches. An import of anything else fails the build. @type {import('esbuild').Plugin} */
export const leanUndici = {
  name: 'lean-undici',
  setup(build) {
    build.onLoad({ filter: /node_modules[\\/]undici[\\/]index\.js$/ }, () => ({ contents: UNDICI }));
  },
};

/**
 * Bundles lmdb's script, without the encoders that bytes do not need. Its native code is still found beside the
 * installed package, so package.json must name the exact version.
 * @type {import('esbuild').Plugin}
 */
export const leanLmdb = {
  name: 'lean-lmdb',
  setup(build) {
    build.onLoad({ filter: /lmdb-library\.ts$/ }, () => ({
      contents: "export const loadLmdb = () => require('lmdb');",
    }));
    build.onLoad({ filter: /node_modules[\\/]lmdb[\\/]dist[\\/]index\.cjs$/ }, ({ path }) => {
      const { version } = JSON.parse(readFileSync(`${dirname(path)}/../package.json`, 'utf8'));
      if (JSON.parse(readFileSync('package.json', 'utf8')).dependencies.lmdb !== version) {
        return { errors: [{ text: `package.json must ask for exactly lmdb ${version}, whose script is bundled.` }] };
      }
      const script = readFileSync(path, 'utf8')
        .replace("require('msgpackr')", '{}')
        .replace("require('node-gyp-build-optional-packages')", "besideLmdb('node-gyp-build-optional-packages')");
      const start = `'use strict';
        const __filename = require('node:module').createRequire(__fileUrl).resolve('lmdb');
        const besideLmdb = require('node:module').createRequire(__filename);`;
      return { contents: start + script };
    });
  },
};
