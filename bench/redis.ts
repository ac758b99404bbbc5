import { BoundSocket } from 'node:net';
import { createClient } from '@keyv/redis';
import { codeOf } from '../src/errors.js';
import { type Command, type Service, startService } from './process.js';

export interface Redis extends Service {
  url: string;
  usedBytes(): Promise<number>;
  /** The commands run so far, those within scripts included, and how many of them were scripts. */
  calls(): Promise<{ commands: number; scripts: number }>;
}

/** A redis-server of the benchmark's own, on loopback and without persistence. */
export async function startRedis(folder: string): Promise<Redis> {
  using reserved = new BoundSocket({ host: '127.0.0.1', port: 0 });
  const { port } = reserved.address();
  const command: Command = ['redis-server', '--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const server = await startService(command, folder, /ready to accept/i).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    throw new Error('redis-server is not on PATH. Install it, as with `apt-get install redis-server`.');
  });
  const url = `redis://127.0.0.1:${port}`;
  const client = await createClient({ RESP: 2, url }).connect();
  return {
    url,
    usedBytes: async (): Promise<number> => Number(/used_memory:(\d+)/.exec(await client.info('memory'))?.[1]),
    async calls(): Promise<{ commands: number; scripts: number }> {
      const stats = await client.info('commandstats');
      const sum = (pattern: RegExp): number =>
        [...stats.matchAll(pattern)].reduce((total, [, calls]) => total + Number(calls), 0);
      // INFO commands come from the benchmark, so they are not counted.
      return { commands: sum(/cmdstat_(?!info:)\S+?:calls=(\d+)/g), scripts: sum(/cmdstat_eval\w*:calls=(\d+)/g) };
    },
    async close(): Promise<void> {
      client.destroy();
      await server.close();
    },
  };
}
