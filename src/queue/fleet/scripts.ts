// A distributed crawl's frontier, by the same rules as ../frontier.ts. Each step is one script, and so atomic.
//
//   meta      hash   the job, its limits and counters
//   seen      hash   URL digest → 1 once a visit has ended there, else 0
//   frontier  zset   "<host> <id><task>", so that each host's tasks lie together in the order they were found
//   lanes     hash   host → its tasks that are out
//   out       hash   id → task, for those handed to BullMQ and not yet settled
//   results   list   "<id><1 if duplicate, else 0><result>", until the submitter has them on disk
//
// Each key holds a placeholder, so it never empties and loses its expiry, and a missing one means lost data.

export const KEY_NAMES = ['meta', 'seen', 'frontier', 'lanes', 'out', 'results'] as const;
export const ID_LENGTH = 12;
export const NO_ID = '0'.repeat(ID_LENGTH);

const KEYS = `local ${KEY_NAMES.join(', ')} = unpack(KEYS)`;
const IF_WHOLE = `${KEYS}\nif redis.call('EXISTS', unpack(KEYS)) < #KEYS then return false end`;

const FRONTIER = `${IF_WHOLE}
local values = redis.call('HMGET', meta, 'width', 'maxPages', 'maxDepth', 'admitted', 'pages')
local width, maxPages, maxDepth = tonumber(values[1]), tonumber(values[2]), tonumber(values[3])
local admitted, pages = tonumber(values[4]), tonumber(values[5])
local hosts, handedOut = {}, {}

local function admit(from)
  for i = from, #ARGV, 4 do
    local key, host, depth, task = ARGV[i], ARGV[i + 1], tonumber(ARGV[i + 2]), ARGV[i + 3]
    if depth > maxDepth then
      if redis.call('HEXISTS', seen, key) == 0 then redis.call('HSET', meta, 'tooDeep', 1) end
    elseif redis.call('HSETNX', seen, key, 0) == 1 then
      admitted = admitted + 1
      redis.call('ZADD', frontier, 0, host .. ' ' .. string.format('%0${ID_LENGTH}d', admitted) .. task)
      hosts[host] = true
    end
  end
end

local function handOut(host)
  local room = math.min(width - (tonumber(redis.call('HGET', lanes, host)) or 0), maxPages - pages)
  if room <= 0 then return end
  local members = redis.call('ZRANGEBYLEX', frontier, '[' .. host .. ' ', '(' .. host .. '!', 'LIMIT', 0, room)
  for _, member in ipairs(members) do
    local id = string.sub(member, #host + 2, #host + 1 + ${ID_LENGTH})
    redis.call('ZREM', frontier, member)
    redis.call('HSET', out, id, string.sub(member, #host + 2 + ${ID_LENGTH}))
    table.insert(handedOut, id)
  end
  if #members > 0 then redis.call('HINCRBY', lanes, host, #members) end
  pages = pages + #members
end

local function conclude()
  for host in pairs(hosts) do handOut(host) end
  -- A visit that gave back its share of maxPages may have left it to a host with nothing out.
  if #handedOut == 0 and redis.call('HLEN', out) == 1 then
    local member = redis.call('ZRANGE', frontier, 1, 1)[1]
    if member then handOut(string.match(member, '^%S+')) end
  end
  redis.call('HSET', meta, 'admitted', admitted, 'pages', pages)
  return handedOut
end`;

/** ARGV: lifetime, job, width, maxPages, maxDepth. */
export const CREATE = `${KEYS}
if redis.call('EXISTS', meta) == 1 then return end
redis.call('HSET', meta, 'job', ARGV[2], 'width', ARGV[3], 'maxPages', ARGV[4], 'maxDepth', ARGV[5],
  'admitted', 0, 'pages', 0, 'trimmed', 0, 'tooDeep', 0)
for _, hash in ipairs({ seen, lanes, out }) do redis.call('HSET', hash, '', '') end
redis.call('ZADD', frontier, 0, '')
redis.call('RPUSH', results, '${NO_ID}')
for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[1]) end`;

/** ARGV: lifetime. */
export const KEEP = `for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[1]) end`;

/** ARGV: tasks. Gives the ids to hand to BullMQ. */
export const ADMIT = `${FRONTIER}
admit(1)
return conclude()`;

/** ARGV: id, host, the digest of the final URL or '', 1 if it counts as a page, result, tasks. Only the first call for an id has any effect. */
export const SETTLE = `${FRONTIER}
local id, host, landing = ARGV[1], ARGV[2], ARGV[3]
if redis.call('HDEL', out, id) == 0 then return {} end
if redis.call('HINCRBY', lanes, host, -1) == 0 then redis.call('HDEL', lanes, host) end
hosts[host] = true

local isDuplicate = landing ~= '' and redis.call('HGET', seen, landing) == '1'
if isDuplicate or ARGV[4] == '0' then pages = pages - 1 end
if not isDuplicate then
  if landing ~= '' then redis.call('HSET', seen, landing, 1) end
  admit(6)
end
redis.call('RPUSH', results, id .. (isDuplicate and '1' or '0') .. ARGV[5])
return conclude()`;

/**
 * ARGV: how many results the submitter has, the id of its last, how many more to give. That last result stays at
 * the head of the list, which shows when Redis has gone back to an older state.
 */
export const COLLECT = `${IF_WHOLE}
local values = redis.call('HMGET', meta, 'trimmed', 'tooDeep')
local head = tonumber(ARGV[1]) - tonumber(values[1])
local items = head >= 0 and redis.call('LRANGE', results, head, head + tonumber(ARGV[3])) or {}
if string.sub(table.remove(items, 1) or '', 1, ${ID_LENGTH}) ~= ARGV[2] then return false end
if head > 0 then
  redis.call('LTRIM', results, head, -1)
  redis.call('HSET', meta, 'trimmed', ARGV[1])
end
return { items, redis.call('HLEN', out) - 1, redis.call('ZCARD', frontier) - 1, tonumber(values[2]) }`;
