description: Do users get their Data while attackers fill the gateway's PIT?
duration: 30s
warmup: 10s
topology:
  nodes: [user1, user2, attacker1, attacker2, west, east, {name: gateway, pit_limit: 200}, server]
  links:
    - {from: [user1, attacker1], to: west}
    - {from: [user2, attacker2], to: east}
    - {from: [west, east, server], to: gateway}
defaults:
  link: {bandwidth: 100Mbps}
strategies:
  - {prefix: /, nodes: [west, east], strategy: {name: satisfaction, floor: 2%}}
producers:
  - {node: server, prefix: /good}
  - {node: server, prefix: /evil, answer: false}
consumers:
  - {name: users, node: [user1, user2], prefix: /good, rate: 100, arrivals: poisson, lifetime: 1s}
  - {name: attackers, node: [attacker1, attacker2], prefix: /evil, rate: 1000, arrivals: poisson, lifetime: 1s, start: 2s}
sweep:
  strategies.0.strategy.floor: [1%, 2%, 5%, 10%, 20%, 50%, 100%]
  seed: [1, 2, 3]
