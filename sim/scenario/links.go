package scenario

import (
	"iter"
	"slices"
	"time"

	"github.com/namefold/namefold/sim/topology"
)

func (s linkSettings) apply(l *Link) {
	assign(&l.Delay, s.Delay)
	assign(&l.Bandwidth, s.Bandwidth)
	assign(&l.Queue, s.Queue)
	if s.Loss != nil || s.ByteLoss != nil {
		l.Loss, l.ByteLoss = 0, 0 // a link has one error model, which either key replaces
	}
	assign(&l.Loss, s.Loss)
	assign(&l.ByteLoss, s.ByteLoss)
	assign(&l.Cost, s.Cost)
	assign(&l.CompressNames, s.CompressNames)
	assign(&l.Compact, s.Compact)
	if s.Marking != "" {
		l.Marking = s.Marking == "codel"
	}
}

// buildLinks makes every link with the defaults, and with what the file or generator states of its own.
func (r *resolver) buildLinks(base []topology.Link) {
	link := Link{Delay: 10 * time.Millisecond, Bandwidth: 1e6, Queue: 1000, Cost: 1}
	r.doc.Defaults.Link.apply(&link)
	r.Links = make([]Link, len(r.links))
	for i, l := range r.links {
		link.From, link.To = int(l.from), int(l.to)
		r.Links[i] = link
	}
	for i, l := range base {
		linkSettings{Delay: l.Delay, Bandwidth: l.Bandwidth, Queue: l.Queue, Loss: l.Loss, ByteLoss: l.ByteLoss, Cost: l.Cost}.apply(&r.Links[i])
	}
}

func (r *resolver) listedLinks() error {
	findBase := r.linkFinder()
	for _, entry := range r.doc.Topology.Links {
		var err error
		switch {
		case entry.Touching != nil && entry.From == nil && entry.To == nil:
			err = r.changeTouching(entry)
		case entry.Touching == nil && entry.From != nil && entry.To != nil:
			err = r.join(entry, findBase)
		default:
			err = entry.Errorf("a link needs from and to, or else touching")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// join adds a link for each pair of an entry's ends, or changes those that the file or generator gave it.
func (r *resolver) join(entry linkKeys, findBase func(ends) []int) error {
	from, err := r.choose(entry.From)
	if err != nil {
		return err
	}
	to, err := r.choose(entry.To)
	if err != nil {
		return err
	}
	added := countNew(r.pairs(from, to), findBase, topology.MaxLinks-len(r.links))
	if len(r.links)+added > topology.MaxLinks {
		return entry.Errorf("with those between these %d and %d nodes, there are more than the limit of %d links", len(from), len(to), topology.MaxLinks)
	}
	first, changed := len(r.links), []int(nil)
	r.links = slices.Grow(r.links, added)
	for pair := range r.pairs(from, to) {
		if existing := findBase(pair); len(existing) > 0 {
			changed = append(changed, existing...)
		} else {
			r.links = append(r.links, pair)
		}
	}
	end := len(r.links)
	if first == end && changed == nil {
		return entry.Errorf("the link joins %q to itself; its ends must differ", r.nodes[from[0]].Name)
	}
	r.later(func() {
		for i := first; i < end; i++ {
			entry.apply(&r.Links[i])
		}
		for _, i := range changed {
			entry.apply(&r.Links[i])
		}
	})
	return r.countChosen(entry.Position, len(changed))
}

// countNew counts the pairs that have no link yet, and stops once they are more than room.
func countNew(pairs iter.Seq[ends], find func(ends) []int, room int) (count int) {
	for pair := range pairs {
		if len(find(pair)) == 0 {
			count++
		}
		if count > room {
			break
		}
	}
	return count
}

// pairs yields each pair of different nodes once, though both may be in both lists.
func (r *resolver) pairs(from, to []int) iter.Seq[ends] {
	return func(yield func(ends) bool) {
		var inTo, done []bool
		mayRepeat := len(from) > 1 && len(to) > 1
		if mayRepeat {
			inTo, done = r.marks(to), r.marks(nil)
		}
		for _, a := range from {
			for _, b := range to {
				if repeated := mayRepeat && inTo[a] && done[b]; a != b && !repeated && !yield(ends{int32(a), int32(b)}) {
					return
				}
			}
			if mayRepeat {
				done[a] = true
			}
		}
	}
}

func (r *resolver) changeTouching(entry linkKeys) error {
	nodes, err := r.choose(entry.Touching)
	soFar := len(r.links)
	r.later(func() {
		chosen := r.marks(nodes)
		for i, l := range r.links[:soFar] {
			if chosen[l.from] || chosen[l.to] {
				entry.apply(&r.Links[i])
			}
		}
	})
	return err
}
