# yaml-language-server: $schema=scenario.schema.json
description: In a tree of 341 routers, how near to its users can popular content be kept?

# The root serves 10,000 objects, and a random hundred of the 256 leaves ask for
# them by Zipf's law. Without caches, every answer would cross 4 links.
#
# Caching everywhere fills each level with the same objects. Copy-down moves an
# object one level nearer with each hit, and answers come from nearer by:
#
#   namefold sim caching --set defaults.placement=copy-down
duration: 30s
warmup: 10s                               # the caches fill; not counted

topology:
  generate: {kind: tree, fanout: 4, depth: 4}
  nodes:
    - {name: n0, cache: 0}                # the root has the originals
  links:
    - {touching: leaves, delay: 1ms}

defaults:
  cache: 100
  eviction: lru
  placement: everywhere
  link: {delay: 5ms, bandwidth: 1Gbps}

producers:
  - {node: n0, prefix: /video}

consumers:
  - node: {among: leaves, random: 100}
    prefix: /video
    rate: 50
    arrivals: poisson
    zipf: {objects: 10000, s: 0.9}

sweep:
  defaults.placement: [everywhere, copy-down, probability, edge]
  defaults.cache: [10, 100, 1000]
  seed: [1, 2, 3]
