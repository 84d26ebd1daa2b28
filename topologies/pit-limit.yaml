# yaml-language-server: $schema=scenario.schema.json
description: What do Interests that are never answered do to everyone else behind a small PIT?

#   viewer ---+          +---- video
#             +-- edge --+
#   poller ---+          +---- sensors
#
# The sensors go silent at 5 s, but the poller keeps asking. Each of its
# Interests now holds a PIT entry for its whole lifetime: 1,000 a second for
# 4 s need 4,000 entries, and the edge has 2,000. The viewer suffers too.
#
#   namefold sim pit-limit --set consumers.1.lifetime=1s    1,000 entries: the viewer is fine
duration: 20s

topology:
  nodes: [viewer, poller, {name: edge, pit_limit: 2000}, video, sensors]
  links:
    - {from: edge, to: [viewer, poller, video, sensors]}

defaults:
  link: {delay: 5ms, bandwidth: 100Mbps}

producers:
  - {node: video, prefix: /video}
  - {node: sensors, prefix: /sensors, payload: 100}

consumers:
  - {name: viewer, node: viewer, prefix: /video, rate: 500, arrivals: poisson}
  - {name: poller, node: poller, prefix: /sensors, rate: 1000, arrivals: poisson, lifetime: 4s}

events:
  - {at: 5s, node_down: sensors}          # no reroute_after: routes still lead there
  - {at: 15s, node_up: sensors}
