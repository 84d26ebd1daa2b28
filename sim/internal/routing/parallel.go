package routing

import (
	"cmp"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/namefold/namefold/sim/internal/panics"
)

// inParallel calls work with each index below count, on all processors. A panic, as in a program's own kind
// of table, stops the work and goes on in the caller, where it fails the run rather than the process.
func (r *Routes) inParallel(stage string, count int, work func(i int) error) error {
	if count == 0 {
		return nil
	}
	var next atomic.Int64
	var panicked atomic.Pointer[panics.Panic]
	errs := make([]error, min(runtime.GOMAXPROCS(0), count))
	run := func(worker int, report func(done, total int)) {
		defer func() {
			if value := recover(); value != nil {
				panicked.CompareAndSwap(nil, panics.Describe(value))
				next.Store(int64(count))
			}
		}()
		for i := int(next.Add(1)) - 1; i < count && errs[worker] == nil && r.ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			errs[worker] = work(i)
			report(i, count)
		}
	}
	var workers sync.WaitGroup
	for worker := 1; worker < len(errs); worker++ {
		workers.Go(func() { run(worker, func(int, int) {}) })
	}
	run(0, r.config.Progress.Stage(stage))
	workers.Wait()
	if p := panicked.Load(); p != nil {
		panic(p)
	}
	return cmp.Or(r.ctx.Err(), errors.Join(errs...))
}

// forEachRouter is inParallel over the indexes of routers. A panic names its router.
func (r *Routes) forEachRouter(stage string, routers []*Router, work func(i int) error) error {
	return r.inParallel(stage, len(routers), func(i int) error {
		defer routers[i].claimPanic()
		return work(i)
	})
}

// claimPanic is deferred, and has a panic name this router.
func (n *Router) claimPanic() {
	if value := recover(); value != nil {
		p := panics.Describe(value)
		p.Node = n.index
		panic(p)
	}
}
