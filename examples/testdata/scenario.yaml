duration: 2s
topology: {nodes: [{name: a}, {name: b, fib: mine}], links: {from: a, to: b}}
strategies: {prefix: /, nodes: b, strategy: {name: fragile, until: 1h}}
producers: {node: b, prefix: /p}
consumers: {node: a, prefix: /p, rate: 10}
apps: {node: a, kind: ticker, ticks: 3}
sweep:
  strategies.strategy.until: [1m, 1s]
  apps.ticks: [2, 4]
