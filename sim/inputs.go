package sim

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/internal/synthetic"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/sim/scenario"
)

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
