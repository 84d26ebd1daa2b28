package routing

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/sim/internal/streams"
	"github.com/namefold/namefold/sim/scenario"
)

const (
	unknownCount = -1
	// A table is built for each of up to fewRouters routers, or of more if they hold under fewPrefixes in all.
	fewRouters  = 32
	fewPrefixes = 4_000_000
)

// addTables builds the tables of time zero: a shared one of each kind in use, and those that results depend on.
func (r *Routes) addTables() error {
	if err := r.addShared(r.scenario.FIB); err != nil {
		return err
	}
	r.table = r.tables[r.scenario.FIB]
	r.matches = newMatchCache(r.table)
	var timed []*Router
	for i := range r.routers {
		n := &r.routers[i]
		if n.spec.FIBMemory > 0 {
			n.whole = r.table
			continue
		}
		if err := r.addShared(n.Kind()); err != nil {
			return err
		}
		n.whole = r.tables[n.Kind()]
		// A program's own table may count its lookups, or change with them.
		if n.Kind() == r.scenario.FIB && !slices.Contains(fib.RegisteredKinds(), n.Kind()) {
			n.matches = r.matches
		}
		if n.hasFastMemory() {
			timed = append(timed, n)
		}
	}
	if err := r.limitTables(); err != nil {
		return err
	}
	return r.follow(timed)
}

func (r *Routes) addShared(kind fib.Kind) (err error) {
	if r.tables[kind] == nil {
		options := r.TableOptions(kind)
		options.Progress = r.config.Progress.Stage("building the table")
		r.tables[kind], err = fib.Build(r.initial, options)
	}
	return err
}

// dictionary returns that of the compressed table which the router shares, or nil.
func (r *Routes) dictionary(n *Router) *namecodec.Dictionary {
	if n.limited != nil {
		return DictionaryOf(n.limited.table)
	}
	return DictionaryOf(r.tables[fib.Compressed])
}

// follow gives routers without a limit on memory their own tables, which follow every change from now on.
func (r *Routes) follow(routers []*Router) error {
	changes := r.scenario.Routes != nil && r.scenario.Routes.Churn > 0 ||
		slices.ContainsFunc(r.scenario.Events, func(e scenario.Event) bool { return e.Action == scenario.Announce || e.Action == scenario.Withdraw })
	return r.forEachRouter("building routers' tables", routers, func(i int) error {
		if err := routers[i].buildTable(); err != nil {
			return err
		}
		if !changes {
			routers[i].table.release()
		}
		return nil
	})
}

// Len returns the number of prefixes in the router's own table.
func (n *Router) Len() int {
	switch {
	case n.table != nil:
		return n.table.prefixes
	case n.limited != nil:
		return n.limited.table.Len()
	case n.spec.Aggregate:
		if n.count == unknownCount {
			n.count = n.countUnder(nil)
		}
		return n.count
	}
	count := n.routes.table.Len()
	if n.own != nil {
		for prefix := range n.own.All() {
			if _, shared := n.routes.table.Get(prefix); !shared {
				count++
			}
		}
	}
	return count
}

// Bytes returns the present size of the router's FIB, as if it stood alone. With fast_memory, that is the
// size of its own table, and takes no time to find.
func (n *Router) Bytes() int {
	if n.table != nil {
		return n.table.bytes
	}
	return Sizes{}.Of(n)
}

// Sizes asks each shared table for its footprint once. It is valid until routes change.
type Sizes map[sharedTable]int

// sharedTable names a table that routers share. A program's own fib.Table may be a map or a slice, which is no key.
type sharedTable struct {
	kind    fib.Kind
	limited *limitedTable
}

// Of returns the bytes of a router's own table if it has one, and otherwise those of the whole table that it
// shares and its own next hops.
func (sizes Sizes) Of(n *Router) int {
	if n.table != nil {
		return n.table.bytes
	}
	table := sharedTable{n.Kind(), n.limited}
	if _, known := sizes[table]; !known {
		sizes[table] = n.Table().Footprint().Total()
	}
	size := sizes[table] + n.hops.Size()
	if n.own != nil {
		size += n.own.Footprint().Total()
	}
	return size
}

// FollowAggregated builds the tables of routers that aggregate, so that Sizes knows them. It reports false,
// and builds none, if they are too many.
func (r *Routes) FollowAggregated() (bool, error) {
	var routers []*Router
	for i := range r.routers {
		if n := &r.routers[i]; n.spec.Aggregate && n.table == nil {
			routers = append(routers, n)
		}
	}
	if len(routers) > fewRouters && r.total(routers) > fewPrefixes {
		return false, nil
	}
	return true, r.follow(routers)
}

// total returns the prefixes that some routers hold in all.
func (r *Routes) total(routers []*Router) (total int) {
	// Counting cannot fail, and if it is interrupted the loop below finishes it.
	_ = r.forEachRouter("counting routes", routers, func(i int) error {
		routers[i].Len()
		return nil
	})
	for _, n := range routers {
		total += n.Len()
	}
	return total
}

// Measure returns the size of a table newly built from the router's present routes. Its own table is left as it
// is. Under a limit on memory, kind and aggregate must be the router's own.
func (n *Router) Measure(kind fib.Kind, aggregate bool) (prefixes, bytes int, err error) {
	t := n.table
	if t == nil || t.updated || kind != n.Kind() || aggregate != n.spec.Aggregate {
		t, err = n.newTable(kind, aggregate)
		if err != nil {
			return 0, 0, err
		}
	}
	return t.prefixes, t.bytes, nil
}

// measureOwn counts the waste of updates only where results depended on it. Other routers keep a table only
// while a run is recorded, which must not change their size.
func (n *Router) measureOwn() (prefixes, bytes int, err error) {
	if n.table != nil && (n.spec.FIBMemory > 0 || n.hasFastMemory()) {
		return n.table.prefixes, n.table.bytes, nil
	}
	return n.Measure(n.Kind(), n.spec.Aggregate)
}

func (n *Router) hasFastMemory() bool {
	return n.spec.Processing != nil && n.spec.Processing.FastMemory > 0
}

// Measurement is the size of one router's own table.
type Measurement struct{ Node, Prefixes, Bytes int }

// MeasureRouters builds and measures the table of every router, or of a sample, in order of node.
func (r *Routes) MeasureRouters(all bool) ([]Measurement, error) {
	routers := make([]*Router, len(r.routers))
	for i := range routers {
		routers[i] = &r.routers[i]
	}
	if !all && len(routers) > fewRouters {
		routers = r.sample(routers)
	}
	sizes := make([]Measurement, len(routers))
	return sizes, r.forEachRouter("measuring routers' tables", routers, func(i int) (err error) {
		n := routers[i]
		sizes[i].Node = n.index
		sizes[i].Prefixes, sizes[i].Bytes, err = n.measureOwn()
		return err
	})
}

// sample returns the largest and smallest router of each kind of table, and others drawn by the seed. Size
// is judged before building: by prefixes, and then by different lists of next hops.
func (r *Routes) sample(routers []*Router) []*Router {
	r.total(routers)
	lists := make([]int, len(routers))
	for i, n := range routers {
		lists[i] = n.numberHops().Len()
	}
	bySize := func(a, b *Router) int { return cmp.Or(a.Len()-b.Len(), lists[a.index]-lists[b.index]) }
	var chosen []*Router
	prefixes := 0
	choose := func(n *Router) {
		if !slices.Contains(chosen, n) {
			chosen, prefixes = append(chosen, n), prefixes+n.Len()
		}
	}
	for _, kind := range fib.AllKinds() {
		ofKind := slices.DeleteFunc(slices.Clone(routers), func(n *Router) bool { return n.Kind() != kind })
		if len(ofKind) > 0 {
			choose(slices.MaxFunc(ofKind, bySize))
			choose(slices.MinFunc(ofKind, bySize))
		}
	}
	extremes := len(chosen)
	for _, i := range streams.MeasuredRouters.Random(r.scenario.Seed, 0).Perm(len(routers)) {
		if len(chosen) >= fewRouters || len(chosen) > extremes && prefixes >= fewPrefixes {
			break
		}
		choose(routers[i])
	}
	slices.SortFunc(chosen, func(a, b *Router) int { return a.index - b.index })
	return chosen
}
