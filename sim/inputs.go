package sim

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// inputs is what apps share: things that are read or computed once, and scratch buffers.
type inputs struct {
	files  map[string]*fileSet
	traces map[string]*trace
	laws   map[scenario.Zipf][]float64
	byRank []int32 // the listed prefixes, most popular first

	name          ndn.Name
	wire, content []byte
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

func (s *simulation) listOptions() namelist.Options {
	return namelist.Options{
		Options: textfile.Options{Stdin: s.opts.Stdin, Warn: s.opts.Warn, Progress: s.stage("reading names")},
		Column:  s.opts.Column, SkipInvalid: s.opts.SkipInvalid,
	}
}

func (s *simulation) readPrefixes(spec *scenario.Routes) (*fib.Entries, error) {
	if spec.Names != "" {
		return namelist.ReadNames(s.ctx, spec.Names, s.listOptions())
	}
	s.stage("making names")(0, 0)
	return synthetic.Names(spec.Synthetic, s.scenario.Seed), nil
}
