package daemon

import (
	"context"
	"runtime/debug"

	"github.com/namefold/namefold/fib"
)

// rebuildIfDrifted retrains the tables whose names have moved away from their
// dictionary. Forwarding and updates go on meanwhile.
func (d *Daemon) rebuildIfDrifted(ctx context.Context) {
	var layers []*fib.FIB
	d.Do(func(s *State) { layers = []*fib.FIB{s.Routes.Static, s.Routes.Dynamic} })
	for _, layer := range layers {
		trie, ok := layer.Table().(*fib.Trie)
		if !ok || !trie.Drift().Stale {
			continue
		}
		before := trie.Footprint().Total()
		if err := trie.Rebuild(ctx); err == nil {
			d.rebuilds.Add(1)
			d.log.Info("routes recompressed", "prefixes", trie.Len(), "bytes_before", before, "bytes", trie.Footprint().Total())
		} else if ctx.Err() == nil {
			d.log.Warn("cannot recompress routes", "error", err)
		}
		debug.FreeOSMemory()
	}
}
