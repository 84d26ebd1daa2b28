// Package sweep runs every combination of the values under a scenario's sweep key, and keeps the
// figures in a folder.
//
// A run is named by a digest of all that decides its outcome, and its record is a file of that
// name. So doing a run twice, or in another folder, or on another machine, cannot count it twice
// or mix it with those of another study. Package queue spreads the runs over machines.
package sweep

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
)

// An Executor carries out jobs, and hands the record of each to store, which is safe for
// concurrent use and ignores repeats. A run that fails has a record too; an error ends the sweep.
type Executor func(ctx context.Context, plan *Plan, jobs []Job, store func(Record) error) error

// Options say where a sweep is kept and how it is run.
type Options struct {
	Folder  string
	Shard   Shard
	Execute Executor

	Warn     func(message string)  // optional
	Progress func(done, total int) // optional
}

// Run does the runs that the folder lacks, and writes its tables and report. If the work ends
// early, it writes and returns what there is, together with the error.
func Run(ctx context.Context, plan *Plan, opts Options) (*Results, error) {
	if err := plan.checkOutside(opts.Folder); err != nil {
		return nil, err
	}
	warn := onceEach(opts.Warn)
	unlock, err := lockFolder(opts.Folder, opts.Shard, warn)
	if err != nil {
		return nil, err
	}
	defer unlock()
	f, err := openFolder(opts.Folder, &plan.manifest, warn)
	if err != nil {
		return nil, err
	}
	var missing []Job
	for i, job := range plan.jobs {
		if opts.Shard.has(i) && !f.records[job.Key].finished() {
			missing = append(missing, job)
		}
	}
	ended := map[string]bool{}
	var mu sync.Mutex
	store := func(record Record) error {
		mu.Lock()
		defer mu.Unlock()
		if err := f.store(record); err != nil {
			return err
		}
		ended[record.Key] = true
		if opts.Progress != nil {
			opts.Progress(len(ended), len(missing))
		}
		return nil
	}
	if len(missing) > 0 {
		err = opts.Execute(ctx, plan, missing, store)
	}
	results, writeErr := f.publish()
	if writeErr != nil {
		return nil, errors.Join(err, writeErr)
	}
	for key := range ended {
		if f.records[key].finished() {
			results.New++
		}
	}
	return results, err
}

// Local returns an Executor that does up to parallel runs at once on this machine.
func Local(run Runner, parallel int) Executor {
	return func(ctx context.Context, plan *Plan, jobs []Job, store func(Record) error) error {
		ctx, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		waiting := make(chan Job, len(jobs))
		for _, job := range jobs {
			waiting <- job
		}
		close(waiting)
		var group sync.WaitGroup
		for range min(max(parallel, 1), len(jobs)) {
			group.Go(func() {
				for job := range waiting {
					if err := plan.runHere(ctx, run, job, store); err != nil {
						stop(err)
						return
					}
				}
			})
		}
		group.Wait()
		return context.Cause(ctx)
	}
}

func (p *Plan) runHere(ctx context.Context, run Runner, job Job, store func(Record) error) error {
	task := Task{Study: p.Study(), Job: job, Paths: map[string]string{}}
	for _, input := range job.Inputs {
		task.Paths[input.Written] = p.Path(input)
	}
	record := run(ctx, task)
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := p.checkUnchanged(ctx, job); err != nil {
		return err
	}
	return store(record)
}

// Shard is every Count-th run, from run Index on. Runs count from 1, and an Index of 0 means Count,
// so that job arrays may start at either. The zero Shard is all runs.
type Shard struct{ Index, Count int }

// ParseShard reads "i/n".
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(before)
	count, countErr := strconv.Atoi(after)
	if indexErr != nil || countErr != nil || count < 1 || index < 0 || index > count {
		return Shard{}, fmt.Errorf("%q is not a shard; write i/n, such as 3/8, with i from 1 to n or from 0 to n-1", text)
	}
	return Shard{index, count}, nil
}

func (s Shard) has(run int) bool { return s.Count == 0 || (run+1)%s.Count == s.Index%s.Count }
