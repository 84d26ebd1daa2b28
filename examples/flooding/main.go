// Command flooding is namefold with a defence against Interest flooding.
package main

import (
	"time"

	"github.com/namefold/namefold/cli"
	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/ndn"
)

var extensions = extend.Set{
	Strategies: map[string]extend.Factory[forwarder.Strategy]{"satisfaction": newSatisfaction},
}

func main() { cli.Main(cli.Options{Extensions: extensions}) }

// satisfaction accepts a face's Interests as often as its recent ones were answered.
type satisfaction struct {
	forwarder.Strategy // best-route, for the Interests that it accepts

	HalfLife time.Duration `key:"half_life" above:"0"`
	Floor    float64       `key:"floor" unit:"fraction"` // always accepted, so that a face can recover

	answered, ended map[fib.FaceID]float64
}

func newSatisfaction(_ extend.Node, params extend.Params) (forwarder.Strategy, error) {
	s := &satisfaction{HalfLife: time.Second, Floor: 0.02, answered: map[fib.FaceID]float64{}, ended: map[fib.FaceID]float64{}}
	s.Strategy, _ = forwarder.NewStrategy("best-route")
	return s, params.Decode(s)
}

func (*satisfaction) Name() string { return "satisfaction" }

func (s *satisfaction) Start(router *forwarder.Router) {
	router.Every(s.HalfLife, func() {
		for face := range s.ended {
			s.answered[face] /= 2
			s.ended[face] /= 2
		}
	})
}

func (s *satisfaction) OnInterest(r *forwarder.Request) {
	from := r.Downstream()
	share := (s.answered[from] + 1) / (s.ended[from] + 1) // a new face is trusted
	if r.Rand().Float64() >= max(share, s.Floor) {
		r.Nack(from, ndn.NackCongestion)
		return
	}
	s.Strategy.OnInterest(r)
}

func (s *satisfaction) OnData(r *forwarder.Request, _ fib.FaceID, _ time.Duration) {
	for _, face := range r.Downstreams() {
		s.answered[face]++
		s.ended[face]++
	}
}

func (s *satisfaction) OnExpiry(r *forwarder.Request) {
	for _, face := range r.Downstreams() {
		s.ended[face]++
	}
}
