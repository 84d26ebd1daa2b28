# Run it with: namefold sim live --live
# Then, in two other terminals:
#   NDN_CLIENT_TRANSPORT=unix:///tmp/namefold-d.sock ndnpingserver /demo
#   NDN_CLIENT_TRANSPORT=unix:///tmp/namefold-a.sock ndnping /demo
description: With --live, what do real programs see when a link fails under them?

topology:
  nodes: [a, b, c, d, detour]
  links:
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: c, to: d}
    - {from: b, to: detour}
    - {from: detour, to: c}
defaults:
  link: {delay: 10ms, bandwidth: 20Mbps, marking: codel}

attach:
  - {node: a, listen: "unix:///tmp/namefold-a.sock"}
  - {node: d, listen: "unix:///tmp/namefold-d.sock"}

# A simulated producer, so that a program at a has something to ask for: ndnpeek -p /simulated/1
producers:
  - {node: d, prefix: /simulated}

# The round trip grows from 60 ms to 80 ms, and then returns.
events:
  - {at: 60s, link_down: [b, c], reroute_after: 500ms}
  - {at: 75s, link_up: [b, c], reroute_after: 500ms}
