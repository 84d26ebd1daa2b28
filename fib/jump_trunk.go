package fib

import (
	"bytes"
	"slices"

	"github.com/namefold/namefold/ndn"
)

// A trunk is a prefix that nearly all jumps extend, as in the table of one site.
// One comparison with it takes the place of hashing each of its components.
type trunk struct {
	prefix string
	hash   uint64
	depth  int32
}

// leastTrunkDepth is the depth from which the comparison costs less than the hashes.
const leastTrunkDepth = 2

// trunkOf takes jumps with the heaviest first. Only a prefix of that one is tried.
func trunkOf(jumps []jump) trunk {
	if len(jumps) == 0 {
		return trunk{}
	}
	total := 0
	for _, j := range jumps {
		total += j.weight
	}
	var prefix ndn.Name
	heaviest, below := jumps[0].prefix, slices.Clone(jumps)
	for k := keyAt(heaviest, 0); k.to != 0; k = keyAt(heaviest, k.to) {
		below = slices.DeleteFunc(below, func(j jump) bool { return len(j.prefix) <= k.to || !bytes.HasPrefix(j.prefix, heaviest[:k.to]) })
		elsewhere := total
		for _, j := range below {
			elsewhere -= j.weight
		}
		if elsewhere > total/rareJumps {
			break
		}
		prefix = heaviest[:k.to]
	}
	hash, depth, ok := hashPrefix(prefix)
	if !ok || depth < leastTrunkDepth {
		return trunk{}
	}
	return trunk{string(prefix), hash, int32(depth)}
}
