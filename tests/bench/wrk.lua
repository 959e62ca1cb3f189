-- Usage: wrk -s wrk.lua URL -- EXPECTED [BODY]
-- Sends GET, or POST with the body. A reply is wrong unless it is a 200 that holds EXPECTED.
-- The last line printed is JSON.

local threads = {}
local expected

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  wrong = 0
  expected = arguments[1]
  if arguments[2] then
    wrk.method = "POST"
    wrk.body = arguments[2]
    wrk.headers["Content-Type"] = "application/json"
  end
end

function response(status, _, body)
  if status ~= 200 or not string.find(body, expected, 1, true) then
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    failures = failures + thread:get("wrong")
  end
  print(string.format('{"replies": %d, "failures": %d, "seconds": %f, "p99": %f}',
    summary.requests, failures, summary.duration / 1e6, latency:percentile(99) / 1e6))
end
