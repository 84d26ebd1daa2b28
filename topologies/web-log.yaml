# yaml-language-server: $schema=scenario.schema.json
description: How much of a web server's log could caches near its clients have answered?

#   east --+
#   west --+-- region ---- origin
#   south -+
#
# The log is an hour of a made-up news site, in Common Log Format:
#
#   192.0.2.7 - - [01/Feb/2024:08:00:00 +0000] "GET /story?id=97 HTTP/1.1" 200 2143
#
# Its clients are shared out among three towns. Each town's cache sees a third of
# the readers, so it is the regional one that spares the origin most of its load.
#
#   namefold sim web-log --set consumers.0.trace=/path/to/access.log --set duration=1d
duration: 61s                             # the hour, sixty times faster

topology:
  nodes:
    - {name: east, cache: 30}
    - {name: west, cache: 30}
    - {name: south, cache: 30}
    - {name: region, cache: 300}
    - origin
  links:
    - {from: region, to: [east, west, south], delay: 2ms}
    - {from: region, to: origin, delay: 20ms}

defaults:
  link: {bandwidth: 1Gbps}

producers:
  - {node: origin, prefix: /site}

consumers:
  - node: [east, west, south]
    prefix: /site
    trace: builtin:access.log
    spread: clients                       # each client stays in one town
    speed: 60
    sizes: logged                         # in segments of 8,000 bytes

sweep:
  topology.nodes.3.cache: [0, 30, 100, 300, 1000]
