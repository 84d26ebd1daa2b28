listen: ["udp://127.0.0.1:0"]
fib: mine
strategies: [{prefix: /, strategy: {name: fragile, until: 1h}}]
