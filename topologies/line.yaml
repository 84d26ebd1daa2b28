# yaml-language-server: $schema=scenario.schema.json
description: In the smallest scenario, is the delay the 57.6 ms that arithmetic gives?

#   a ---- b ---- c
#
# An Interest of 20 bytes and its Data of 1,083 each cross two links:
# 4 × 10 ms + 2 × 1,103 × 8 bits / 1 Mbps = 57.648 ms.
#
#   namefold sim line --explain /video/seq=0     follow one Interest
#   namefold sim line --set consumers.0.rate=150 overload the links
duration: 10s

topology:
  nodes: [a, b, c]
  links:
    - {from: a, to: b, delay: 10ms, bandwidth: 1Mbps}
    - {from: b, to: c, delay: 10ms, bandwidth: 1Mbps}

producers:
  - {node: c, prefix: /video, payload: 1024}

consumers:
  - {node: a, prefix: /video, rate: 10}   # /video/seq=0, /video/seq=1, ..., ten a second
