package forwarder

import (
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Strategy decides where Interests go. An instance that keeps state serves one
// forwarder.
type Strategy interface {
	// Name identifies the strategy in listings.
	Name() string
	// OnInterest is called for each Interest that the cache did not answer,
	// retransmitted and aggregated ones too.
	OnInterest(r *Request)
	// OnNack is called when an upstream returns the Interest. If no upstream
	// is pending afterwards and no timer is set, the entry ends.
	OnNack(r *Request, from fib.FaceID, reason ndn.NackReason)
}

// DataListener is a Strategy that also measures its upstreams.
type DataListener interface {
	Strategy
	// OnData is called when an upstream answers, rtt after the Interest last
	// went to it. The request can be read but no longer sent or rejected.
	OnData(r *Request, from fib.FaceID, rtt time.Duration)
}

// LoopPolicy is a Strategy that decides whether a looping Interest gets a
// Duplicate Nack. With any other strategy it does.
type LoopPolicy interface {
	Strategy
	// NacksLoops reports whether to send the Nack. The Interest is dropped either way.
	NacksLoops() bool
}

// StrategyNames lists the built-in strategies, the default first.
func StrategyNames() []string { return []string{"best-route", "multicast", "random", "adaptive"} }

// NewStrategy returns a new instance of a built-in strategy. "asf" is another
// name for "adaptive".
func NewStrategy(name string) (Strategy, error) {
	switch name {
	case "best-route":
		return bestRoute{}, nil
	case "multicast":
		return multicast{}, nil
	case "random":
		return randomStrategy{}, nil
	case "adaptive", "asf":
		return NewAdaptive(DefaultProbeInterval), nil
	}
	return nil, unknownName("strategy", name, StrategyNames())
}
