package sweep

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/namefold/namefold/sim/internal/sweep/internal/bundle"
	"github.com/namefold/namefold/sim/scenario"
)

// MaxRuns is the most combinations in one sweep.
const MaxRuns = 100_000

// Plan is a study's runs, checked, in their fixed order.
type Plan struct {
	manifest manifest
	study    Study // as runs get it
	jobs     []Job
	sources  map[string]source // by the name in the scenario
}

// source is an input on this machine.
type source struct {
	Input
	path, stamp string
}

// NewPlan checks the scenario with every combination of values, and reads all inputs through. Each
// combination must also pass the checks that are given, which may be called from several goroutines.
func NewPlan(ctx context.Context, study Study, checks ...func(*scenario.Scenario) error) (*Plan, error) {
	root, err := study.document()
	if err != nil {
		return nil, err
	}
	axes, err := study.axes(root)
	if err != nil {
		return nil, err
	}
	p := &Plan{manifest: manifest{Study: study, Axes: axes, Figures: figureNames()}, sources: map[string]source{}}
	m := &p.manifest
	if description := root.Get("description"); description != nil {
		m.Question = strings.TrimSpace(description.Text)
	}
	root.Delete(sweepKey)
	p.study = study.forRuns(root.String())
	// Comments, layout and the lists of values decide nothing about a run.
	root.Delete("description")
	m.Base = digest(root.String(), strconv.FormatBool(study.Names != ""), study.Column, strconv.FormatBool(study.SkipInvalid))

	inputs, err := p.study.checkRuns(ctx, axes, checks)
	if err != nil {
		return nil, err
	}
	for run := range inputs {
		if err := p.addJob(ctx, settings(axes, run), inputs[run]); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// checkRuns resolves every run, on all cores since each builds a topology, and returns what each reads.
func (s *Study) checkRuns(ctx context.Context, axes []axis, checks []func(*scenario.Scenario) error) ([][]scenario.Input, error) {
	inputs := make([][]scenario.Input, combinations(axes))
	faults := make([]error, len(inputs))
	var next atomic.Int64
	var group sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		group.Go(func() {
			for run := int(next.Add(1) - 1); run < len(inputs) && ctx.Err() == nil; run = int(next.Add(1) - 1) {
				job := Job{Settings: settings(axes, run)}
				sc, err := s.resolve(job.Settings, nil)
				for i := 0; i < len(checks) && err == nil; i++ {
					err = checks[i](sc)
				}
				if err != nil {
					faults[run] = fmt.Errorf("%w\n(in the sweep of %s, with %s)", err, s.Path, job)
					next.Store(int64(len(inputs)))
					return
				}
				inputs[run] = sc.Inputs
			}
		})
	}
	group.Wait()
	if first := slices.IndexFunc(faults, func(err error) bool { return err != nil }); first >= 0 {
		return nil, faults[first]
	}
	return inputs, ctx.Err()
}

func (p *Plan) addJob(ctx context.Context, settings []Setting, inputs []scenario.Input) error {
	job := Job{Settings: settings}
	identity := []string{p.manifest.Study.Version, p.manifest.Base}
	for _, s := range settings {
		identity = append(identity, s.Key, s.Value)
	}
	for _, in := range inputs {
		input, err := p.addInput(ctx, in)
		if err != nil {
			return fmt.Errorf("cannot sweep with %s: %w", in.Path, err)
		}
		job.Inputs, identity = append(job.Inputs, input), append(identity, input.Digest)
	}
	job.Key = digest(identity...)
	p.jobs, p.manifest.Runs = append(p.jobs, job), append(p.manifest.Runs, job.Key)
	return nil
}

func (p *Plan) addInput(ctx context.Context, in scenario.Input) (_ Input, err error) {
	s, known := p.sources[in.Written]
	switch {
	case in.Path == "-":
		return s.Input, errors.New("every run reads its inputs anew, so they must be files")
	case known && s.path != in.Path:
		return s.Input, fmt.Errorf("the scenario has %s by the same name; give --names a full path", s.path)
	case known:
		return s.Input, nil
	}
	s.Written, s.path = in.Written, in.Path
	s.stamp, err = bundle.Stamp(ctx, in.Path)
	if err == nil {
		s.Content, err = bundle.Scan(ctx, in.Path)
	}
	p.sources[in.Written], p.manifest.Inputs = s, append(p.manifest.Inputs, s.Input)
	return s.Input, err
}

// Study returns what the runs have in common.
func (p *Plan) Study() Study { return p.study }

// Path returns where this machine has an input.
func (p *Plan) Path(input Input) string { return p.sources[input.Written].path }

// checkOutside refuses a folder within an input, which every stored run would change.
func (p *Plan) checkOutside(folder string) error {
	inner, err := filepath.Abs(folder)
	for _, input := range p.manifest.Inputs {
		outer, _ := filepath.Abs(p.Path(input))
		if relative, err := filepath.Rel(outer, inner); err == nil && filepath.IsLocal(relative) {
			return fmt.Errorf("%s lies within the input %s; choose a folder outside it", folder, input.Written)
		}
	}
	return err
}

func (p *Plan) checkUnchanged(ctx context.Context, job Job) error {
	for _, input := range job.Inputs {
		s := p.sources[input.Written]
		stamp, err := bundle.Stamp(ctx, s.path)
		if err != nil {
			return err
		}
		if stamp != s.stamp {
			return fmt.Errorf("%s changed while the sweep was running; the runs that may have read the change were dropped", s.path)
		}
	}
	return nil
}
