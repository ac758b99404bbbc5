// A job's lock in Redis, which keeps out the runs of other machines.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { parseLine } from '../../fs/lines.js';
import { alreadyRunning, HEARTBEAT, type Holder, isAlive, LISTEN_EVERY, ownHolder, SILENCE } from '../lock.js';
import type { StateServer } from './server.js';

/** Takes or renews the lock if it is free, ours, or the given dead holder's. Otherwise tells of its holder. */
const CLAIM = `
  local holder = redis.call('GET', KEYS[1])
  if holder and holder ~= ARGV[1] and holder ~= ARGV[2] then return { holder, redis.call('PTTL', KEYS[1]) } end
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ${SILENCE})
  return {}`;

const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

export class SharedLock {
  readonly holder = JSON.stringify({ ...ownHolder(), id: randomUUID() });
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly server: StateServer,
    readonly key: string,
  ) {}

  /** Waits for the holder's next heartbeat or for its lock to expire, so that a killed run does not refuse its rerun. */
  async take(job: string): Promise<void> {
    let [dead, lastLeft] = ['', Infinity];
    for (;;) {
      const [text, msLeft = 0] = await this.#claim(dead);
      if (text === undefined) break;
      const rival = parseLine<Holder>(text);
      if (!rival || (rival.place === ownHolder().place && !isAlive(rival))) dead = text;
      else if (msLeft > lastLeft || msLeft < 0) throw alreadyRunning(job, rival);
      else await setTimeout(LISTEN_EVERY);
      lastLeft = msLeft;
    }
    // If it fails for long, the next save finds out whether another run has come in between.
    this.#heartbeat = setInterval(() => this.#claim().catch(() => {}), HEARTBEAT).unref();
  }

  /** A lock that cannot be released expires. */
  async release(): Promise<void> {
    if (!this.#heartbeat) return;
    clearInterval(this.#heartbeat);
    await this.#run(RELEASE, this.holder).catch(() => {});
  }

  #claim(dead = ''): Promise<[holder?: string, msLeft?: number]> {
    return this.#run(CLAIM, this.holder, dead);
  }

  #run<Reply>(script: string, ...values: string[]): Promise<Reply> {
    return this.server.use((client) => client.eval(script, { keys: [this.key], arguments: values })) as Promise<Reply>;
  }
}
