package routing

import (
	"container/list"
	"math"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/scenario"
)

// keptRoutes decides which routes a router's own table holds within its limit on memory.
//
// Under popular and recent, a kept route must not hide a longer one that was left out. So each route just
// under a kept one has an entry too: a guard, which says "left out". If /a is kept:
//
//	/a       its next hops
//	/a/b     a guard, which covers /a/b/c too
//	/a/b/c   no entry
//	/a/d     its next hops: nothing is under it, so they take no more room than a guard would
type keptRoutes struct {
	owner    *ownTable
	order    list.List                // of prefixes, as strings; the last is the next to go
	places   map[string]*list.Element // in order
	capacity int                      // the entries that are expected to fit
	guard    uint32                   // the value of a guard
	crowded  map[string]bool          // routes that would need too many guards; see isCrowded
}

const (
	// packedShare is how much of its memory a table may fill when an update has made it pass the limit and it
	// is packed again. The rest is room for more updates, which leave waste behind.
	packedShare = 0.875
	// memoryPerGuard limits the guards of one route, or keeping it would push out all others.
	memoryPerGuard = 64
	// leastEntryBytes is less than any table takes for an entry.
	leastEntryBytes = 2
)

func (k *keptRoutes) guards() bool {
	keep := k.owner.router.spec.FIBKeep
	return keep == scenario.KeepPopular || keep == scenario.KeepRecent
}

func (k *keptRoutes) budget() int { return k.owner.router.spec.FIBMemory - k.owner.sets.Size() }

// pinned is true of routes that are never left out: the router's own, and those of its own producers.
func (k *keptRoutes) pinned(prefix ndn.Name) bool {
	n := k.owner.router
	for _, p := range n.routes.producers[string(prefix)] {
		if p.Node == n.index {
			return true
		}
	}
	return n.OwnRoute(prefix) != nil
}

func (k *keptRoutes) isKept(prefix ndn.Name) bool {
	return k.places[string(prefix)] != nil || k.pinned(prefix)
}

// needsGuards is false for the default route, which is where a guard would lead anyway.
func (k *keptRoutes) needsGuards(prefix ndn.Name) bool {
	return k.guards() && (len(prefix) > 0 || k.owner.router.OwnRoute(nil) == nil)
}

// value returns what the table should have for a known prefix, or withdrawn for nothing.
func (k *keptRoutes) value(e entry) uint32 {
	switch {
	case !e.held:
		return withdrawn
	case k.isKept(e.prefix):
		return k.owner.sets.number(e.hops)
	case e.parent == noParent || !k.needsGuards(e.prefix[:e.parent]) || !k.isKept(e.prefix[:e.parent]):
		return withdrawn
	}
	return k.guardValue(e)
}

func (k *keptRoutes) guardValue(e entry) uint32 {
	if k.owner.router.routes.hasLonger(e.prefix) {
		return k.guard
	}
	return k.owner.sets.number(e.hops)
}

// group returns a held route, after the routes that it needs guards for. It is empty if prefix is not held.
func (k *keptRoutes) group(prefix ndn.Name) (group []entry) {
	var self entry
	for e := range k.owner.router.under(prefix, k.owner.aggregate) {
		if len(e.prefix) == len(prefix) {
			self = e
		} else if e.held && e.parent == len(prefix) {
			group = append(group, e)
		}
		if !self.held || !k.needsGuards(prefix) {
			break
		}
	}
	if !self.held {
		return nil
	}
	return append(group, self)
}

func (k *keptRoutes) isCrowded(group []entry) bool {
	return len(group)-1 > k.owner.router.spec.FIBMemory/memoryPerGuard
}

// fill builds the table afresh, from as many routes as fit in order of preference.
func (k *keptRoutes) fill() error {
	t := k.owner
	if k.guards() {
		k.guard = t.sets.add(nil)
	}
	o := k.offer()
	table, count, err := t.router.routes.fitFirst(&o.entries, k.budget(), t.options.Kind)
	if err != nil {
		return err
	}
	k.order.Init()
	k.places, k.crowded, k.capacity = map[string]*list.Element{}, map[string]bool{}, math.MaxInt
	whole := o.pinned // entries, up to the last route that has all its guards
	for _, end := range o.ends {
		if end > count {
			break
		}
		prefix, _ := o.entries.At(end - 1)
		whole = end
		k.keep(prefix, k.order.PushBack)
	}
	t.table, t.options.Dictionary = table, DictionaryOf(table)
	if whole != count {
		t.table, err = fib.Build(firstEntries(&o.entries, whole), t.options)
		if err != nil {
			return err
		}
	}
	if count < o.entries.Len() {
		k.capacity = table.Len()
	}
	return k.settle()
}

func (k *keptRoutes) keep(prefix ndn.Name, push func(any) *list.Element) {
	key := string(prefix)
	k.places[key] = push(key)
}

// offer is entries in an order in which any first few make a sound table.
type offer struct {
	entries fib.Entries
	pinned  int   // the entries of pinned routes, which come first
	ends    []int // for each other route, the number of entries up to its own
}

func (k *keptRoutes) offer() *offer {
	n, o := k.owner.router, &offer{}
	offered := map[string]bool{}
	add := func(group []entry) {
		self := group[len(group)-1]
		for _, e := range group[:len(group)-1] {
			if !offered[string(e.prefix)] {
				o.entries.Add(e.prefix, k.guardValue(e))
			}
		}
		o.entries.Add(self.prefix, k.owner.sets.number(self.hops))
		offered[string(self.prefix)] = true
	}
	for prefix := range n.routes.unlisted() {
		if k.pinned(prefix) && !offered[string(prefix)] {
			if group := k.group(prefix); group != nil {
				add(group)
			}
		}
	}
	o.pinned = o.entries.Len()
	var crowded [][]entry
	for prefix := range k.preferred() {
		if o.entries.Len() > n.spec.FIBMemory/leastEntryBytes {
			return o
		}
		if offered[string(prefix)] {
			continue
		}
		switch group := k.group(prefix); {
		case group == nil:
		case k.isCrowded(group):
			crowded = append(crowded, group)
		default:
			add(group)
			o.ends = append(o.ends, o.entries.Len())
		}
	}
	for _, group := range crowded {
		if !offered[string(group[len(group)-1].prefix)] {
			add(group)
			o.ends = append(o.ends, o.entries.Len())
		}
	}
	return o
}

// use tells a route cache that an Interest wanted a route. After a miss, the next one will find it.
func (k *keptRoutes) use(prefix ndn.Name, missed bool) error {
	if place := k.places[string(prefix)]; place != nil {
		k.order.MoveToFront(place)
		return nil
	}
	if k.pinned(prefix) || k.crowded[string(prefix)] {
		return nil
	}
	if missed && k.isCrowded(k.group(prefix)) {
		k.crowded[string(prefix)] = true
		return nil
	}
	k.keep(prefix, k.order.PushFront)
	if !missed {
		return nil // it was there in place of a guard, and now stays by its own right
	}
	if err := k.evictDownTo(k.capacity - 1); err != nil {
		return err
	}
	if err := k.refresh(prefix); err != nil {
		return err
	}
	return k.settle()
}

// follow takes changed routes. A new one is kept if there is room. A withdrawn one keeps its place in the
// order, in case it returns.
func (k *keptRoutes) follow(changed []ndn.Name) error {
	t := k.owner
	for _, prefix := range changed {
		delete(k.crowded, string(prefix))
		if err := k.guardAbove(prefix); err != nil {
			return err
		}
		for e := range t.router.under(prefix, t.aggregate) {
			if e.held && t.table.Len() < k.capacity && !k.isKept(e.prefix) && !k.isCrowded(k.group(e.prefix)) {
				k.keep(e.prefix, k.order.PushBack)
			}
			if err := t.put(e.prefix, k.value(e)); err != nil {
				return err
			}
		}
	}
	return k.settle()
}

// guardAbove turns the route above a prefix into a guard, if it was in the table only for having nothing under it.
func (k *keptRoutes) guardAbove(prefix ndn.Name) error {
	if !k.guards() || len(prefix) == 0 {
		return nil
	}
	match := k.owner.table.Lookup(prefix.Prefix(-1))
	if !match.Found || k.isKept(prefix[:match.Length]) {
		return nil
	}
	return k.owner.put(prefix[:match.Length], k.guard)
}

// refresh brings the entries of a route and its guards into line with whether it is kept.
func (k *keptRoutes) refresh(prefix ndn.Name) error {
	for _, e := range k.group(prefix) {
		if err := k.owner.put(e.prefix, k.value(e)); err != nil {
			return err
		}
	}
	return nil
}

func (k *keptRoutes) evictDownTo(entries int) error {
	for k.owner.table.Len() > entries && k.order.Len() > 0 {
		prefix := k.order.Remove(k.order.Back()).(string)
		delete(k.places, prefix)
		if err := k.refresh(ndn.Name(prefix)); err != nil {
			return err
		}
	}
	return nil
}

// settle brings the table back within its limit after updates.
func (k *keptRoutes) settle() error {
	t := k.owner
	defer t.measure()
	if err := k.evictDownTo(k.capacity); err != nil {
		return err
	}
	if t.table.Footprint().Total() <= k.budget() {
		return nil
	}
	target := packedShare * float64(k.budget())
	for {
		entries := &fib.Entries{}
		for prefix, value := range t.table.All() {
			entries.Add(prefix, value)
		}
		packed, err := fib.Build(entries, t.options)
		if err != nil {
			return err
		}
		t.table = packed
		size := float64(packed.Footprint().Total())
		if size <= target || k.order.Len() == 0 {
			return nil
		}
		k.capacity = min(int(float64(packed.Len())*target/size), packed.Len()-1)
		if err := k.evictDownTo(k.capacity); err != nil {
			return err
		}
	}
}
