# yaml-language-server: $schema=scenario.schema.json
description: How much sooner does a web site cross a slow link that compacts it?

#   plain ---------------+
#                        +-- server
#   compacted ===========+
#
# Two readers fetch the same site over links of their own. On the second, each
# segment is deflated against up to three that crossed before, and the download
# takes under a third of the time. As links get faster, round trips take over and
# the gain fades. The time that compacting takes is not simulated.
#
# The pages are made up. For real ones, and time to fetch them, add
# --set producers.0.files=FOLDER --set duration=1h.
duration: 30s

topology:
  nodes: [plain, compacted, server]
  links:
    - {from: plain, to: server}
    - {from: compacted, to: server, compact: true, compress_names: true}

defaults:
  link: {bandwidth: 1Mbps, delay: 10ms}

producers:
  - {node: server, prefix: /manual, pages: 300}

consumers:
  - {name: plain, node: plain, prefix: /manual, fetch: all, window: 8, lifetime: 30s}
  - {name: compacted, node: compacted, prefix: /manual, fetch: all, window: 8, lifetime: 30s}

sweep:
  defaults.link.bandwidth: [128kbps, 512kbps, 2Mbps, 8Mbps, 32Mbps, 128Mbps]
  duration: [5min]                        # long enough for the slowest link
