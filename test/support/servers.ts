import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { createClient } from '@keyv/redis';
import { describe, it, onTestFinished, vi } from 'vitest';
import { reservePort } from './ports.js';

// Everything here is closed when the test ends. To keep it for a suite, start it in `beforeAll` with
// `{ cleanUp: (close) => closers.push(close) }` and call those in `afterAll`.

export function describeWith(program, debianPackage, brewPackage) {
  if (!spawnSync(program, ['--version']).error) return describe;
  const advice = `${program} is missing: apt install ${debianPackage}, or brew install ${brewPackage}`;
  return (name, _suite) => {
    if (process.env.CI) {
      return describe(name, () =>
        it(`has ${program}`, () => {
          throw new Error(advice);
        }),
      );
    }
    process.stderr.write(`Skipping "${name}". ${advice}.\n`);
    return describe.skip(name, () => it(`needs ${program}`));
  };
}

export const describeWithRedis = describeWith('redis-server', 'redis-server', 'redis');
export const describeWithMemcached = describeWith('memcached', 'memcached', 'memcached');

export function scratchFolder(cleanUp) {
  const folder = mkdtempSync(join(tmpdir(), 'warmcrawl-server-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A self-signed certificate for localhost and 127.0.0.1, as PEM text and as files. It is its own authority. */
export function makeCertificate({ cleanUp = onTestFinished } = {}) {
  const folder = scratchFolder(cleanUp);
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost';
  const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync('openssl', [...request.split(' '), ...names, '-keyout', keyFile, '-out', certFile], { stdio: 'pipe' });
  return { cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8'), certFile, keyFile };
}

const accepts = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });

async function startServer(program, args, port, cleanUp) {
  let exited = Promise.resolve();
  const server = {
    port,
    process: undefined,
    async kill() {
      server.process?.kill('SIGKILL');
      await exited;
    },
    /** Starts it again on the same port, empty. */
    async restart() {
      await server.kill();
      const child = spawn(program, args);
      let output = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
      server.process = child;
      exited = new Promise((resolve) => child.on('close', resolve));
      await vi.waitUntil(() => child.exitCode !== null || accepts(port), { timeout: 30_000, interval: 10 });
      if (child.exitCode !== null) throw new Error(`${program} did not start:\n${output}`);
    },
    freeze: () => server.process.kill('SIGSTOP'),
    thaw: () => server.process.kill('SIGCONT'),
  };
  cleanUp(server.kill);
  await server.restart();
  return server;
}

/**
 * `command('GET', 'key')` runs one command, with the password of a `--requirepass` in `args`; `url` has no password.
 * With a `certificate` it speaks only TLS. `config` is the text of its config file.
 */
export async function startRedis({ args = [], port, certificate, config = '', cleanUp = onTestFinished } = {}) {
  port ??= reservePort();
  const folder = scratchFolder(cleanUp);
  writeFileSync(join(folder, 'redis.conf'), config);
  const listen = certificate ? ['--port', 0, '--tls-port', port, '--tls-auth-clients', 'no'] : ['--port', port];
  if (certificate) listen.push('--tls-cert-file', certificate.certFile, '--tls-key-file', certificate.keyFile);
  const all = [join(folder, 'redis.conf'), ...listen, '--bind', '127.0.0.1', '--dir', folder, '--save', '', ...args];
  const server = await startServer('redis-server', all.map(String), port, cleanUp);
  const url = `${certificate ? 'rediss' : 'redis'}://127.0.0.1:${port}`;
  const password = args.includes('--requirepass') ? args[args.indexOf('--requirepass') + 1] : undefined;
  async function command(...words) {
    const client = createClient({
      RESP: 2,
      url,
      password,
      socket: { ca: certificate?.cert, reconnectStrategy: false },
    });
    await client.on('error', () => {}).connect();
    try {
      return await client.sendCommand(words.map((word) => (Buffer.isBuffer(word) ? word : String(word))));
    } finally {
      if (client.isOpen) client.destroy();
    }
  }
  return Object.assign(server, { url, command });
}

/** A master with one replica, watched by one Sentinel under the name `main`. */
export async function startSentinel({ cleanUp = onTestFinished } = {}) {
  const master = await startRedis({ args: ['--repl-diskless-sync-delay', 0], cleanUp });
  const replica = await startRedis({ args: ['--replicaof', '127.0.0.1', master.port], cleanUp });
  await vi.waitUntil(async () => (await master.command('INFO', 'replication')).includes('state=online'), 30_000);
  const config = `sentinel monitor main 127.0.0.1 ${master.port} 1\n`;
  const sentinel = await startRedis({ config, args: ['--sentinel'], cleanUp });
  return { url: `redis+sentinel://127.0.0.1:${sentinel.port}/main`, master, replica, sentinel };
}

/** Masters that share the slots. */
export async function startCluster({ masters = 2, cleanUp = onTestFinished } = {}) {
  const nodes = [];
  for (let index = 0; index < masters; index++) {
    const slots = [(index * 16_384) / masters, ((index + 1) * 16_384) / masters - 1];
    const busPort = reservePort();
    const node = await startRedis({ args: ['--cluster-enabled', 'yes', '--cluster-port', busPort], cleanUp });
    await node.command('CLUSTER', 'ADDSLOTSRANGE', ...slots);
    await nodes[0]?.command('CLUSTER', 'MEET', '127.0.0.1', node.port, busPort);
    nodes.push(node);
  }
  for (const node of nodes) {
    await vi.waitUntil(async () => (await node.command('CLUSTER', 'INFO')).includes('cluster_state:ok'), 30_000);
  }
  return { url: `redis+cluster://${nodes.map((node) => `127.0.0.1:${node.port}`).join(',')}`, nodes };
}

export async function startMemcached({ args = [], port, cleanUp = onTestFinished } = {}) {
  port ??= reservePort();
  const all = ['-l', '127.0.0.1', '-p', port, '-U', 0, '-t', 1, '-u', userInfo().username, ...args];
  const server = await startServer('memcached', all.map(String), port, cleanUp);
  return Object.assign(server, { url: `memcached://127.0.0.1:${port}` });
}
