# yaml-language-server: $schema=scenario.schema.json
description: How much of the table does an edge router need?

# Four core routers hold the whole table, and each serves a quarter of the sites.
# Three edge routers have a default route, and aggregate: they leave out every
# prefix that would go the same way without its own entry.
#
#   home     has one uplink, so the default route is all it needs
#   campus   has two, and needs the sites that lie the other way
#   metro    has a link to each core router, and needs three sites in four
#
# No Interest takes a longer path for it.
#
#   namefold sim edge-table --out results   then open results/report.html
#   namefold sim edge-table --names FILE    with your own names
duration: 2s

topology:
  nodes:
    - {name: home, x: 0, y: 0, default_route: campus, aggregate: true}
    - {name: campus, x: 2, y: 0, default_route: north, aggregate: true}
    - {name: north, x: 4, y: 1}
    - {name: south, x: 4, y: -1}
    - {name: metro, x: 6, y: 0, default_route: north, aggregate: true}
    - {name: east, x: 8, y: 1}
    - {name: coast, x: 8, y: -1}
  links:
    - {from: home, to: campus}
    - {from: campus, to: [north, south]}
    - {from: metro, to: [north, south, east, coast]}
    - {from: north, to: [south, east]}
    - {from: coast, to: [south, east]}

defaults:
  link: {delay: 2ms, bandwidth: 1Gbps}

routes:
  synthetic: 30000
  origins: [north, south, east, coast]
  origin_depth: 2                         # all of /com/example has one origin

consumers:
  - {node: [home, campus, metro], rate: 1000}
