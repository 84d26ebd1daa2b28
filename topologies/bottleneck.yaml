# yaml-language-server: $schema=scenario.schema.json
description: How do two downloads with different round trips share one slow link?

#   near --+
#          +-- left ==== 10 Mbps ==== right -- server
#   far ---+
#
# Each download widens its window until the queue overflows, then halves it.
# The one with the shorter round trip grows back sooner, and finishes first.
duration: 60s

topology:
  nodes: [near, far, left, right, server]
  links:
    - {from: near, to: left, delay: 1ms}
    - {from: far, to: left, delay: 60ms}
    - {from: left, to: right, delay: 10ms, bandwidth: 10Mbps, queue: 50}
    - {from: right, to: server, delay: 1ms}

defaults:
  link: {bandwidth: 1Gbps}

producers:
  - {node: server, prefix: /files, payload: 4096}   # or real ones, with files: FOLDER and fetch: all

consumers:
  - {name: near, node: near, prefix: /files/one, fetch: 30MB}
  - {name: far, node: far, prefix: /files/two, fetch: 30MB}

sweep:
  topology.links.2.queue: [10, 25, 50, 100, 200]
