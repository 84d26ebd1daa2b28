package network

import "github.com/namefold/namefold/forwarder"

// addCounters adds the totals of b to those of a. Table sizes are a's.
func addCounters(a, b forwarder.Counters) forwarder.Counters {
	combine(&a, &b, func(x, y uint64) uint64 { return x + y })
	return a
}

// subtractCounters takes the totals of b from those of a. Table sizes are a's.
func subtractCounters(a, b forwarder.Counters) forwarder.Counters {
	combine(&a, &b, func(x, y uint64) uint64 { return x - y })
	return a
}

func combine(a, b *forwarder.Counters, op func(x, y uint64) uint64) {
	into, from := totals(a), totals(b)
	for i := range into {
		*into[i] = op(*into[i], *from[i])
	}
	for i := range a.Drops {
		a.Drops[i] = op(a.Drops[i], b.Drops[i])
	}
}

func totals(c *forwarder.Counters) [18]*uint64 {
	return [...]*uint64{
		&c.In.Interests, &c.In.Data, &c.In.Nacks, &c.In.Bytes, &c.Out.Interests, &c.Out.Data, &c.Out.Nacks, &c.Out.Bytes,
		&c.Satisfied, &c.Unsatisfied, &c.Aggregated, &c.Lookups,
		&c.CacheHits, &c.CacheMisses, &c.Evictions, &c.EvictionsForBytes, &c.TooLargeToCache, &c.NoncesForgotten,
	}
}
