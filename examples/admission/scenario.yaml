description: How often should a name be asked for before it is cached?
duration: 100s
warmup: 30s
topology:
  nodes: [{name: edge, cache: 100, placement: {name: frequent, requests: 16}}, server]
  links: [{from: edge, to: server, bandwidth: 1Gbps, delay: 100us}]
producers:
  - {node: server, prefix: /video}
consumers:
  - {node: edge, prefix: /video, rate: 1000, arrivals: poisson, zipf: {objects: 10000, s: 0.8}}
sweep:
  topology.nodes.0.placement.requests: [1, 2, 4, 8, 16, 32, 64, 128, 256]
  seed: [1, 2, 3]
