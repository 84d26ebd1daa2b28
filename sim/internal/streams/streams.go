// Package streams derives a run's random sequences from its seed. Each user has a sequence of its own, so
// that adding a consumer or changing a link's loss leaves the others' draws as they were.
package streams

import (
	"math/rand/v2"

	"github.com/namefold/namefold/sim/internal/splitmix"
)

// Use names one use of randomness.
type Use uint64

// The uses. Results depend on their numbers, so a new one goes at the end.
const (
	Forwarder Use = iota
	Loss
	Arrivals
	Names
	Nonces
	Origins
	Popularity
	TableOrder
	Table
	Pages
	Withdrawals
	Reboot
	Churn
	MeasuredRouters
	Apps
	Protocol
	RouteSample
)

// Seed returns the seed for one user, such as the consumer or link of that index.
func (u Use) Seed(runSeed uint64, index int) uint64 {
	return splitmix.Scramble(splitmix.Scramble(runSeed) + uint64(u)<<40 + uint64(index))
}

// Random returns the sequence of one user.
func (u Use) Random(runSeed uint64, index int) *rand.Rand {
	seed := u.Seed(runSeed, index)
	return rand.New(rand.NewPCG(seed, splitmix.Scramble(seed)))
}
