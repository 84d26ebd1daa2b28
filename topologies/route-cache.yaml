# yaml-language-server: $schema=scenario.schema.json
description: How many more Interests does a compressed route cache keep off the core?

#   compressed --+-------------- origin
#   plain -------+                 |
#   hash --------+---- core -------+
#
# Three edge routers differ only in their kind of table. Each keeps the routes
# that it used most recently, within 100 kB. An Interest that finds its route
# goes straight to the origin, and a miss takes the default route through the
# core. The compressed trie holds the most routes, and so misses least.
#
#   namefold sim route-cache --out results  then open results/report.html
#   namefold sweep route-cache --out study  with other amounts of memory
#
# Add --names FILE for your own names.
duration: 3500ms
warmup: 2s                                # the caches settle; not counted

topology:
  nodes:
    - {name: compressed, fib: compressed}
    - {name: plain, fib: plain}
    - {name: hash, fib: hash}
    - core
    - origin
    - {select: [compressed, plain, hash], fib_memory: 100kB, fib_keep: recent, default_route: core}
  links:
    - {from: [compressed, plain, hash, core], to: origin}
    - {from: [compressed, plain, hash], to: core}

defaults:
  link: {delay: 100us, bandwidth: 10Gbps}

routes:
  synthetic: 25000
  origins: [origin]

consumers:
  - {node: [compressed, plain, hash], rate: 6000, zipf: {s: 0.9}}

sweep:
  topology.nodes.5.fib_memory: [25kB, 50kB, 100kB, 200kB]
