// Package apps holds the simulator's built-in consumers and producers. They are written on package app,
// and know neither the network nor its routing: what they need of the scenario comes in their configuration.
package apps

import (
	"context"
	"fmt"
	"time"

	"github.com/namefold/namefold/app"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/slab"
	"github.com/namefold/namefold/sim/internal/tracefile"
	"github.com/namefold/namefold/sim/scenario"
)

// Shared is what the apps of one run share: things that are read or computed once, and scratch buffers.
type Shared struct {
	Context context.Context
	// Lists says how to read traces, and where warnings go.
	Lists namelist.Options
	// Stage announces a long step, and returns what reports its progress.
	Stage func(name string) func(done, total int)
	// PagesSeed makes up the pages of producers.
	PagesSeed uint64
	// Fail ends the run, unless the error is nil.
	Fail func(error)
	// Objects counts from Warmup on.
	Objects ObjectCounts
	Warmup  time.Duration

	files  map[string]*Files
	traces map[tracefile.Reading]*tracefile.Trace
	laws   map[scenario.Zipf][]float64

	lastPlayer *player
	sizes      segmentSizes
	warned     map[entryWarning]bool

	slab    slab.Slab
	name    ndn.Name
	wire    []byte
	content *[ndn.MaxPacketSize + 8]byte
	report  app.Request
}

func (s *Shared) warnf(format string, args ...any) {
	if s.Lists.Warn != nil {
		s.Lists.Warn(fmt.Sprintf(format, args...))
	}
}

// cached returns the value of key in *cache, loading it the first time.
func cached[K comparable, V any](cache *map[K]V, key K, load func() (V, error)) (V, error) {
	if value, ok := (*cache)[key]; ok {
		return value, nil
	}
	value, err := load()
	if err != nil {
		return value, err
	}
	if *cache == nil {
		*cache = map[K]V{}
	}
	(*cache)[key] = value
	return value, nil
}
