# yaml-language-server: $schema=scenario.schema.json
description: At what table size does each kind of table stop forwarding at line rate?

#   compressed --+
#   plain -------+-- origin
#   hash --------+
#
# Three routers differ only in their kind of table. Each forwards a million
# Interests a second, whose Data nearly fills its 10 Gbit/s link. Lookups slow
# down as the table outgrows 512 kB of fast memory, until the router falls
# behind. The hash table does so first, and the compressed trie last.
#
#   namefold sweep line-rate --out study    the answer; open study/report.html
#   namefold sim line-rate                  one size, at which only one keeps up
#
# Add --names FILE for your own names. The times are round figures, the same for
# every kind; docs/fib-studies.md says how to take your own from "compare".
duration: 25ms
warmup: 5ms

topology:
  nodes:
    - {name: compressed, fib: compressed}
    - {name: plain, fib: plain}
    - {name: hash, fib: hash}
    - origin
    - select: {except: origin}
      processing: {packet: 200ns, lookup: 100ns, slow_lookup: 900ns, fast_memory: 512kB, queue: 200}
  links:
    - {from: origin, to: [compressed, plain, hash], delay: 10us, bandwidth: 10Gbps}

routes:
  synthetic: 200000
  sample: 100000                          # the size of the table
  origins: [origin]

consumers:
  - {node: [compressed, plain, hash], rate: 1000000, lifetime: 1ms}

sweep:
  routes.sample: [5000, 10000, 15000, 20000, 35000, 50000, 70000, 100000, 140000, 200000]
