package sim

import (
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

func (s *simulation) listOptions() namelist.Options {
	return namelist.Options{
		Options: textfile.Options{Stdin: s.opts.Stdin, Warn: s.opts.Warn, Progress: s.stage("reading names")},
		Column:  s.opts.Column, SkipInvalid: s.opts.SkipInvalid,
	}
}

func (s *simulation) readPrefixes(spec *scenario.Routes) (*fib.Entries, error) {
	all, err := s.allPrefixes(spec)
	if err != nil || spec.Sample == 0 {
		return all, err
	}
	if spec.Sample > all.Len() {
		// Without the sample's size, a sweep over it gives this warning once.
		s.warnf("routes.sample asks for more, but there are only %d prefixes, so all are kept", all.Len())
		return all, nil
	}
	// The first of one shuffled order, so that a smaller sample is part of a larger one.
	chosen := streams.RouteSample.Random(s.scenario.Seed, 0).Perm(all.Len())[:spec.Sample]
	slices.Sort(chosen)
	sample := new(fib.Entries)
	for _, i := range chosen {
		sample.Add(all.At(i))
	}
	sample.Compact()
	return sample, nil
}

func (s *simulation) allPrefixes(spec *scenario.Routes) (*fib.Entries, error) {
	if spec.Names != "" {
		return namelist.ReadNames(s.ctx, spec.Names, s.listOptions())
	}
	s.stage("making names")(0, 0)
	return synthetic.Names(spec.Synthetic, s.scenario.Seed), nil
}
