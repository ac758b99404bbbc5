// A distributed run's frontier, by the same rules as ../queue/frontier.ts. Each step is one script, and so atomic.
//
//   meta      hash   the job, its limits and counters
//   seen      hash   URL digest → 1 once a visit has ended there, else 0
//   backlog   list   tickets that are too far ahead of an ordered run's slowest page
//   frontier  zset   tickets, "<host> <id><request>", so that each host's lie together in the order they were found
//   lanes     hash   host → its requests that are out
//   out       hash   id → "<host> <request>", for those handed to BullMQ and not yet settled
//   held      hash   id → findings that wait for their turn in an ordered run
//   results   list   "<stamp><1 if duplicate, else 0><result>", until the submitter has them on disk
//
// Each key holds a placeholder, so it never empties and loses its expiry, and a missing one means lost data.
// Requests arrive as one text, with "<URL digest> <host> <depth> <request>" on each line: a sitemap has more of them
// than a call can have arguments.

import { WINDOW } from '../queue/frontier.js';

export const KEY_NAMES = ['meta', 'seen', 'backlog', 'frontier', 'lanes', 'out', 'held', 'results'] as const;
export const STAMP_LENGTH = 12;
export const NO_STAMP = '0'.repeat(STAMP_LENGTH);

const ID_LENGTH = 12;

const KEYS = `local ${KEY_NAMES.join(', ')} = unpack(KEYS)`;
const IF_WHOLE = `${KEYS}\nif redis.call('EXISTS', unpack(KEYS)) < #KEYS then return false end`;

const FRONTIER = String.raw`${IF_WHOLE}
local values = redis.call('HMGET', meta, 'width', 'maxPages', 'maxDepth', 'ordered', 'admitted', 'entered', 'accepted', 'pages')
for i, value in ipairs(values) do values[i] = tonumber(value) end
local width, maxPages, maxDepth, ordered, admitted, entered, accepted, pages = unpack(values)
local hosts, handedOut = {}, {}

local function idOf(number) return string.format('%0${ID_LENGTH}d', number) end

local function enterLane(ticket)
  entered = entered + 1
  redis.call('ZADD', frontier, 0, ticket)
  hosts[string.match(ticket, '^[^ ]+')] = true
end

local function admit(requests)
  for key, host, depth, request in string.gmatch(requests, '([^ ]+) ([^ ]+) (%d+) ([^\n]+)\n') do
    if tonumber(depth) > maxDepth then
      if redis.call('HEXISTS', seen, key) == 0 then redis.call('HSET', meta, 'tooDeep', 1) end
    elseif redis.call('HSETNX', seen, key, 0) == 1 then
      admitted = admitted + 1
      local ticket = host .. ' ' .. idOf(admitted) .. request
      if ordered == 1 then redis.call('LPUSH', backlog, ticket) else enterLane(ticket) end
    end
  end
end

local function handOut(host)
  local room = width - (tonumber(redis.call('HGET', lanes, host)) or 0)
  if room <= 0 then return end
  local tickets = redis.call('ZRANGEBYLEX', frontier, '[' .. host .. ' ', '(' .. host .. '!', 'LIMIT', 0, room)
  for _, ticket in ipairs(tickets) do
    local id = string.sub(ticket, #host + 2, #host + 1 + ${ID_LENGTH})
    redis.call('ZREM', frontier, ticket)
    redis.call('HSET', out, id, host .. ' ' .. string.sub(ticket, #host + 2 + ${ID_LENGTH}))
    table.insert(handedOut, id)
  end
  if #tickets > 0 then redis.call('HINCRBY', lanes, host, #tickets) end
end

local function conclude()
  while entered < math.min(admitted, accepted + math.min(${WINDOW}, maxPages - pages)) do
    -- The oldest ticket stands before the placeholder, and takes its place.
    enterLane(redis.call('LINDEX', backlog, -2))
    redis.call('LSET', backlog, -2, '')
    redis.call('RPOP', backlog)
  end
  for host in pairs(hosts) do handOut(host) end
  redis.call('HSET', meta, 'admitted', admitted, 'entered', entered, 'accepted', accepted, 'pages', pages)
  return handedOut
end`;

/** ARGV: lifetime, job, width, maxPages, maxDepth, 1 if ordered. */
export const CREATE = `${KEYS}
if redis.call('EXISTS', meta) == 1 then return end
redis.call('HSET', meta, 'job', ARGV[2], 'width', ARGV[3], 'maxPages', ARGV[4], 'maxDepth', ARGV[5], 'ordered', ARGV[6],
  'admitted', 0, 'entered', 0, 'accepted', 0, 'pages', 0, 'trimmed', 0, 'tooDeep', 0)
for _, hash in ipairs({ seen, lanes, out, held }) do redis.call('HSET', hash, '', '') end
redis.call('RPUSH', backlog, '')
redis.call('ZADD', frontier, 0, '')
redis.call('RPUSH', results, '${NO_STAMP}')
for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[1]) end`;

/** ARGV: lifetime. */
export const KEEP = `for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[1]) end`;

/** ARGV: requests. Gives the ids to hand to BullMQ. */
export const ADMIT = `${FRONTIER}
admit(ARGV[1])
return conclude()`;

/**
 * ARGV: id, then the findings: a stamp, the digest of the final URL or '', 1 if it counts as a page, result, requests.
 * Only the first call for an id has any effect. Gives the ids to hand to BullMQ.
 */
export const SETTLE = `${FRONTIER}
local function accept(stamp, landing, counts, result, requests)
  accepted = accepted + 1
  local isDuplicate = landing ~= '' and redis.call('HGET', seen, landing) == '1'
  if not isDuplicate then
    if landing ~= '' then redis.call('HSET', seen, landing, 1) end
    pages = pages + tonumber(counts)
    admit(requests)
  end
  redis.call('RPUSH', results, stamp .. (isDuplicate and '1' or '0') .. result)
end

local id = ARGV[1]
local host = string.match(redis.call('HGET', out, id) or '', '^[^ ]+')
if not host then return {} end
redis.call('HDEL', out, id)
if redis.call('HINCRBY', lanes, host, -1) <= 0 then redis.call('HDEL', lanes, host) end
hosts[host] = true

if ordered == 1 and id ~= idOf(accepted + 1) then
  redis.call('HSET', held, id, cmsgpack.pack(unpack(ARGV, 2)))
  return conclude()
end
accept(unpack(ARGV, 2))
while ordered == 1 do
  local findings = redis.call('HGET', held, idOf(accepted + 1))
  if not findings then break end
  redis.call('HDEL', held, idOf(accepted + 1))
  accept(cmsgpack.unpack(findings))
end
return conclude()`;

/**
 * ARGV: how many results the submitter has, the stamp of its last, how many more to give. That last result stays at
 * the head of the list. Stamps are random, so a mismatch shows that Redis has gone back to an older state.
 */
export const COLLECT = `${IF_WHOLE}
local values = redis.call('HMGET', meta, 'trimmed', 'tooDeep', 'admitted')
local head = tonumber(ARGV[1]) - tonumber(values[1])
local items = head >= 0 and redis.call('LRANGE', results, head, head + tonumber(ARGV[3])) or {}
if string.sub(table.remove(items, 1) or '', 1, ${STAMP_LENGTH}) ~= ARGV[2] then return false end
if head > 0 then
  redis.call('LTRIM', results, head, -1)
  redis.call('HSET', meta, 'trimmed', ARGV[1])
end
return { items, redis.call('HLEN', out) - 1, tonumber(values[3]), tonumber(values[2]) }`;
