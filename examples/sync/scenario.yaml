description: How often must a sync group repeat its state to make up for lost Interests?
duration: 30s
topology:
  nodes: [hub, a, b, c, d, e]
  links: [{from: hub, to: [a, b, c, d, e]}]
defaults:
  link: {bandwidth: 10Mbps, delay: 5ms, loss: 15%}
routing: {paths: origins}
strategies: [{prefix: /sync, strategy: multicast}]
apps:
  - {node: leaves, kind: sync, period: 1s, items: 10}
sweep:
  apps.0.period: [100ms, 300ms, 1s, 3s]
  seed: [1, 2, 3]
