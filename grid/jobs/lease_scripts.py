"""The Lua behind `leases`: each script is one atomic change in Redis.

A run's hash has the field `open`; `lease NAME` ("deadline owner"), `attempts NAME`, `cause NAME` and
`price NAME` for a task; and `count`, `attempts` and `cause` for a round, by the prefix of its tasks' names.
Any script may be run twice, since a reply can be lost after the change was made.
"""

from grid.jobs.redis_client import LUA_NOW

_LEASES = (
    LUA_NOW
    + """
local run = KEYS[1]
local function lease(name)
  local deadline, owner = string.match(redis.call('HGET', run, 'lease ' .. name) or '', '(%S+) (.*)')
  return owner, owner and tonumber(deadline) > now
end
local function hold(name, owner, seconds)
  redis.call('HSET', run, 'lease ' .. name, (now + seconds) .. ' ' .. owner)
end
local function blame(name, weight, cause)
  redis.call('HINCRBYFLOAT', KEYS[1], 'attempts ' .. name, weight)
  redis.call('HSET', KEYS[1], 'cause ' .. name, cause)
end
local function round_of(name) return string.match(name, '^price .*%.') or name end
"""
)

_IF_OPEN = """
if redis.call('EXISTS', KEYS[1]) == 0 then return {} end
local function finish(name, event)
  redis.call('HDEL', KEYS[1], 'lease ' .. name, 'attempts ' .. name, 'cause ' .. name)
  redis.call('RPUSH', KEYS[2], event)
end
"""

SET_RUNNING = """
local wanted = {}
for i = 2, #ARGV do
  wanted[ARGV[i]] = true
  redis.call('HSETNX', ARGV[1] .. ARGV[i], 'open', 1)
  redis.call('SADD', KEYS[1], ARGV[i])
end
for _, run in ipairs(redis.call('SMEMBERS', KEYS[1])) do
  if not wanted[run] then
    redis.call('UNLINK', ARGV[1] .. run)
    redis.call('SREM', KEYS[1], run)
  end
end
"""

LEASED = (
    _LEASES
    + """
local held, expired = {}, {}
for _, name in ipairs(ARGV) do
  local owner, live = lease(name)
  if owner then table.insert(live and held or expired, name) end
end
return {held, expired}
"""
)

CLAIM = (
    _IF_OPEN
    + _LEASES
    + """
local name = ARGV[1]
local owner, live = lease(name)
if owner and owner ~= ARGV[2] then
  if live then return {} end
  blame(name, 0.5, 'its worker stopped answering')
end
hold(name, ARGV[2], ARGV[3])
local past = redis.call('HMGET', KEYS[1], 'attempts ' .. name, 'cause ' .. name)
local shared = redis.call('HMGET', KEYS[1], 'attempts ' .. round_of(name), 'cause ' .. round_of(name))
if tonumber(shared[1] or 0) > tonumber(past[1] or 0) then past = shared end
return {past[1] or '0', past[2] or '', redis.call('HEXISTS', KEYS[1], 'price ' .. name)}
"""
)

RENEW = (
    _LEASES
    + """
local renewed = {}
for i, key in ipairs(KEYS) do
  run = key
  local name, owner = ARGV[2 * i], ARGV[2 * i + 1]
  renewed[i] = lease(name) == owner and 1 or 0
  if renewed[i] == 1 then hold(name, owner, ARGV[1]) end
end
return renewed
"""
)

COLLECT = (
    _IF_OPEN
    + """
local name, names, count, prices = ARGV[1], ARGV[3], tonumber(ARGV[4]), {}
local added = ARGV[5] ~= '' and redis.call('HSETNX', KEYS[1], 'price ' .. name, ARGV[5]) or 0
if redis.call('HINCRBY', KEYS[1], 'count ' .. names, added) < count then
  finish(name, ARGV[2])
else
  for i = 1, count do prices[i] = redis.call('HGET', KEYS[1], 'price ' .. names .. (i - 1)) end
end
return prices
"""
)

END = (
    _IF_OPEN
    + """
for i = 1, tonumber(ARGV[4]) do redis.call('HDEL', KEYS[1], 'price ' .. ARGV[3] .. (i - 1)) end
redis.call('HDEL', KEYS[1], 'count ' .. ARGV[3], 'attempts ' .. ARGV[3], 'cause ' .. ARGV[3])
finish(ARGV[1], ARGV[2])
"""
)

HAND_BACK = _IF_OPEN + "redis.call('RPUSH', KEYS[2], ARGV[1])"

FAIL_ATTEMPT = (
    _LEASES
    + """
if lease(ARGV[1]) ~= ARGV[2] then return end
blame(ARGV[5] == '1' and round_of(ARGV[1]) or ARGV[1], 1, ARGV[4])
redis.call('HDEL', KEYS[1], 'lease ' .. ARGV[1])
redis.call('RPUSH', KEYS[2], ARGV[3])
"""
)
