package routing

import (
	"fmt"
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/sim/scenario"
)

// limitedTable is the table of the routers that keep random routes in the same memory and kind of table.
type limitedTable struct {
	routes *Routes
	limit  int
	kind   fib.Kind
	nodes  []*Router
	table  fib.Table
	held   *fib.Entries   // in order of arrival, withdrawn ones too
	latest map[string]int // of each prefix announced since the table was built, its last place in held

	firstBudget, fitted int // the table's bytes and routes at time zero
}

func (r *Routes) limitTables() error {
	var offered *fib.Entries
	for i := range r.routers {
		n, spec := &r.routers[i], r.routers[i].spec
		if spec.FIBKeep != "" && spec.FIBKeep != scenario.KeepRandom && spec.FIBMemory == 0 {
			r.warnOnce("fib_keep does nothing on a router without fib_memory, such as %q", spec.Name)
		}
		if spec.FIBMemory == 0 {
			continue
		}
		r.arrivalOrder() // drawn now, as later tables may be built on several goroutines
		if !n.canShareLimit() {
			if err := n.buildTable(); err != nil {
				return err
			}
			if n.table.bytes > spec.FIBMemory {
				r.warnOnce("router %q needs more than its fib_memory for its next hops and the routes that it must keep", spec.Name)
			}
			continue
		}
		j := slices.IndexFunc(r.limited, func(t *limitedTable) bool { return t.limit == spec.FIBMemory && t.kind == n.Kind() })
		if j < 0 {
			j, r.limited = len(r.limited), append(r.limited, &limitedTable{routes: r, limit: spec.FIBMemory, kind: n.Kind()})
		}
		r.limited[j].nodes = append(r.limited[j].nodes, n)
		n.limited = r.limited[j]
	}
	for _, t := range r.limited {
		if offered == nil {
			offered = r.offered()
		}
		table, err := r.fit(offered, t.budget(), t.kind)
		if err != nil {
			return err
		}
		t.hold(table, offered)
		t.firstBudget, t.fitted = t.budget(), t.table.Len()
	}
	return nil
}

// canShareLimit is false for a router whose table is unlike any other's, or changes too often to be kept exactly full.
func (n *Router) canShareLimit() bool {
	routes, keep := n.routes.scenario.Routes, n.spec.FIBKeep
	return n.own == nil && !n.spec.Aggregate && (keep == "" || keep == scenario.KeepRandom) && (routes == nil || routes.Churn == 0)
}

func (r *Routes) warnOnce(format, node string) {
	if !slices.Contains(r.warned, format) {
		r.warned = append(r.warned, format)
		r.config.Warn(fmt.Sprintf(format, node))
	}
}

// offered returns the routes of time zero in the order that a router learns them: producers' first.
func (r *Routes) offered() *fib.Entries {
	offered := &fib.Entries{}
	for prefix, value := range r.initial.All() {
		if r.producers[string(prefix)] != nil {
			offered.Add(prefix, value)
		}
	}
	for _, i := range r.arrivalOrder() {
		if prefix, value := r.listed.At(int(i)); r.producers[string(prefix)] == nil {
			offered.Add(prefix, value)
		}
	}
	return offered
}

// budget is what the limit leaves for the table once the routers have their next hops.
func (t *limitedTable) budget() int {
	hopBytes := 0
	for _, n := range t.nodes {
		hopBytes = max(hopBytes, n.hops.Size())
	}
	return t.limit - hopBytes
}

// hold gives the routers a table of the first of the offered routes.
func (t *limitedTable) hold(table fib.Table, offered *fib.Entries) {
	t.table, t.held, t.latest = table, firstEntries(offered, table.Len()), map[string]int{}
}

// update changes the table in place. If it then exceeds the limit, it is packed afresh with the same
// dictionary, and the latest arrivals that still do not fit are refused.
func (t *limitedTable) update(changes *fib.Entries) error {
	before := t.table.Len()
	for prefix, value := range changes.All() {
		if _, present := t.table.Get(prefix); !present && value != withdrawn {
			t.latest[string(prefix)] = t.held.Len()
			t.held.Add(prefix, value)
		}
	}
	if err := applyChanges(t.table, changes); err != nil || t.table.Footprint().Total() <= t.budget() {
		return err
	}
	current := t.current()
	options := t.routes.TableOptions(t.kind)
	options.Dictionary = DictionaryOf(t.table)
	table, _, _, err := t.routes.search(current, t.budget(), options, before, 0)
	if err == nil {
		t.hold(table, current)
	}
	return err
}

// current returns the table's routes in order of arrival.
func (t *limitedTable) current() *fib.Entries {
	current := &fib.Entries{}
	for i := range t.held.Len() {
		prefix, _ := t.held.At(i)
		value, present := t.table.Get(prefix)
		if latest, announced := t.latest[string(prefix)]; present && (!announced || latest == i) {
			current.Add(prefix, value)
		}
	}
	return current
}

// Limit tells how many of the routes of time zero fit the routers that have one limit on FIB memory.
type Limit struct {
	Bytes  int
	Nodes  []int
	Routes map[fib.Kind]int
}

// Limits returns the limits on FIB memory. With allKinds, it fits a table of every other kind to each too.
func (r *Routes) Limits(allKinds bool) ([]Limit, error) {
	var limits []Limit
	for _, t := range r.limited {
		if len(t.nodes) == 0 {
			continue
		}
		limit := Limit{Bytes: t.limit, Routes: map[fib.Kind]int{t.kind: t.fitted}}
		for _, n := range t.nodes {
			limit.Nodes = append(limit.Nodes, n.index)
		}
		for _, kind := range fib.Kinds() {
			if !allKinds || kind == t.kind {
				continue
			}
			table, err := r.fit(r.offered(), t.firstBudget, kind)
			if err != nil {
				return nil, err
			}
			limit.Routes[kind] = table.Len()
		}
		limits = append(limits, limit)
	}
	return limits, nil
}
