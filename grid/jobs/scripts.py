"""The Lua behind `board`: each script is one atomic change in Redis.

A sheet's fields are `open`; `lease NAME` ("deadline owner"), `attempts NAME`, `cause NAME` and
`price NAME` for a step; and `count`, `attempts` and `cause` for a round, by the prefix of its steps' names.
Any script may be run twice, since a reply can be lost after the change was made.
"""

_NOW = """
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
"""

_LEASES = (
    _NOW
    + """
local function lease(name)
  local deadline, owner = string.match(redis.call('HGET', KEYS[1], 'lease ' .. name) or '', '(%S+) (.*)')
  return owner, owner and tonumber(deadline) > now
end
local function hold(name, owner, seconds)
  redis.call('HSET', KEYS[1], 'lease ' .. name, (now + seconds) .. ' ' .. owner)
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

JOIN = """
redis.call('SET', KEYS[1], ARGV[1], 'NX')
return redis.call('GET', KEYS[1])
"""

BEAT = _NOW + "redis.call('HSET', KEYS[1], ARGV[1], (now + ARGV[2]) .. ' ' .. ARGV[3] .. ' ' .. ARGV[4])"

WORKERS = (
    _NOW
    + """
local all, live = redis.call('HGETALL', KEYS[1]), {}
for i = 1, #all, 2 do
  local deadline, version, slots = string.match(all[i + 1], '(%S+) (%S+) (%S+)')
  if tonumber(deadline) > now then live[#live + 1] = {all[i], version, slots}
  else redis.call('HDEL', KEYS[1], all[i]) end
end
return live
"""
)

LEAD = """
local leader = redis.call('GET', KEYS[1])
if leader and leader ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return leader and 2 or 1
"""

RESIGN = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"

OPEN_ONLY = """
local wanted = {}
for i = 2, #ARGV do
  wanted[ARGV[i]] = true
  redis.call('HSETNX', ARGV[1] .. ARGV[i], 'open', 1)
  redis.call('SADD', KEYS[1], ARGV[i])
end
for _, sheet in ipairs(redis.call('SMEMBERS', KEYS[1])) do
  if not wanted[sheet] then
    redis.call('UNLINK', ARGV[1] .. sheet)
    redis.call('SREM', KEYS[1], sheet)
  end
end
"""

LEASED = (
    _LEASES
    + """
local held = {}
for _, name in ipairs(ARGV) do
  if select(2, lease(name)) then held[#held + 1] = name end
end
return held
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
if lease(ARGV[1]) ~= ARGV[2] then return 0 end
hold(ARGV[1], ARGV[2], ARGV[3])
return 1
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

LOSE = (
    _LEASES
    + """
if lease(ARGV[1]) ~= ARGV[2] then return end
blame(ARGV[5] == '1' and round_of(ARGV[1]) or ARGV[1], 1, ARGV[4])
redis.call('HDEL', KEYS[1], 'lease ' .. ARGV[1])
redis.call('RPUSH', KEYS[2], ARGV[3])
"""
)
