description: Do routers with a sorted array forward as any others do?
duration: 5s
fib: sorted
topology:
  nodes: [user, core, west, east]
  links: [{from: [user, west, east], to: core, bandwidth: 1Gbps}]
routes: {synthetic: 20000, origins: [west, east]}
consumers:
  - {node: user, rate: 1000}
events:
  - {at: 2s, withdraw: {routes: 10%}}
  - {at: 3s, announce: {routes: 10%}}
