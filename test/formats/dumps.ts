// A server's content as JSON. Unlike an RDB file, any version of the server can load it, and nothing in it expires.
import { isUtf8 } from 'node:buffer';
import { connect } from 'node:net';
import { createClient } from '@keyv/redis';
import memjs from 'memjs';

const AS_BYTES = { typeMapping: { ['$'.charCodeAt(0)]: Buffer } };

const pack = (bytes) => (isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString('base64') });
const unpack = (word) => (typeof word === 'string' ? Buffer.from(word) : Buffer.from(word.base64, 'base64'));

/** For each type, the command that writes it and the one that reads it. BullMQ's event stream is left out. */
const COMMANDS = {
  string: ['SET', 'GET'],
  hash: ['HSET', 'HGETALL'],
  list: ['RPUSH', 'LRANGE', '0', '-1'],
  set: ['SADD', 'SMEMBERS'],
  zset: ['ZADD', 'ZRANGE', '0', '-1', 'WITHSCORES'],
};

/** The commands that would write all of its keys. */
export async function dumpRedis({ url }) {
  const client = await createClient({ RESP: 2, url }).connect();
  const commands = [];
  for (const key of (await client.keys('*')).sort()) {
    const [write, read, ...range] = COMMANDS[await client.type(key)] ?? [];
    if (!write) continue;
    const reply = await client.sendCommand([read, key, ...range], AS_BYTES);
    const words = [reply].flat().map(pack);
    // ZADD takes the score before the member.
    commands.push([write, key, ...(write === 'ZADD' ? words.reverse() : words)]);
  }
  client.destroy();
  return commands;
}

export async function loadRedis(redis, commands) {
  for (const [command, ...words] of commands) await redis.command(command, ...words.map(unpack));
}

const memcachedClient = ({ port }) => memjs.Client.create(`127.0.0.1:${port}`, { timeout: 30, conntimeout: 30 });

export async function dumpMemcached(memcached) {
  const socket = connect(memcached.port, '127.0.0.1');
  socket.write('lru_crawler metadump hash\r\n');
  let listing = '';
  for await (const chunk of socket) {
    listing += chunk;
    if (listing.endsWith('END\r\n')) break;
  }
  const client = memcachedClient(memcached);
  const items = {};
  for (const key of [...listing.matchAll(/^key=(\S+)/gm)].map(([, key]) => decodeURIComponent(key)).sort()) {
    items[key] = pack((await client.get(key)).value);
  }
  client.close();
  return items;
}

export async function loadMemcached(memcached, items) {
  const client = memcachedClient(memcached);
  for (const [key, value] of Object.entries(items)) await client.set(key, unpack(value), {});
  client.close();
}
