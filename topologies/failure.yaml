# yaml-language-server: $schema=scenario.schema.json
description: When a link fails, does adaptive forwarding recover sooner than routing?

#            +---- short ----+
#   user ----+               +---- server
#            +---- long -----+
#
# The short path fails at 5 s, and routing takes 3 s to notice. The user asks
# for two streams that differ only in their strategy. Each has a name, and so its
# own figures.
duration: 20s

topology:
  nodes: [user, short, long, server]
  links:
    - {from: short, to: [user, server], delay: 5ms}
    - {from: long, to: [user, server], delay: 20ms}

defaults:
  link: {bandwidth: 100Mbps}

routing: {paths: all, metric: delay}      # give strategies every next hop to choose from

strategies:
  - {prefix: /best-route, strategy: best-route}
  - {prefix: /adaptive, strategy: adaptive}

producers:
  - {node: server, prefix: /best-route}
  - {node: server, prefix: /adaptive}

consumers:
  - {name: best-route, node: user, prefix: /best-route, rate: 200, lifetime: 500ms}
  - {name: adaptive, node: user, prefix: /adaptive, rate: 200, lifetime: 500ms}

events:
  - {at: 5s, link_down: [short, server], reroute_after: 3s}
  - {at: 14s, link_up: [short, server], reroute_after: 3s}
