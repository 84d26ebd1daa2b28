package routing

import (
	"slices"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// Lookahead looks up one consumer's next names in a batch, and puts each match in the
// routers' cache of matches as its Interest sets out. It changes no result.
type Lookahead struct {
	cache   *matchCache // nil if the router does not use one
	version uint64      // of the table, at the last Prepare
	names   []ndn.Name
	matches []fib.Match // of names; empty if they were not looked up
}

// NewLookahead returns one for a consumer on this router.
func (n *Router) NewLookahead() *Lookahead {
	if n.matches == nil {
		return new(Lookahead)
	}
	return &Lookahead{cache: n.matches, version: n.matches.version}
}

// Prepare looks up names, which must not change until it is called again.
func (l *Lookahead) Prepare(names []ndn.Name) {
	if l.cache == nil {
		return
	}
	l.names, l.matches = names, l.matches[:0]
	// A table that changed during the last names will probably do so during these, and void their matches.
	if l.version == l.cache.version {
		l.matches = slices.Grow(l.matches, len(names))[:len(names)]
		l.cache.table.LookupBatch(names, l.matches)
	}
	l.version = l.cache.version
}

// Begin says that the name at this index is about to be asked for.
func (l *Lookahead) Begin(index int) {
	if index < len(l.matches) && l.version == l.cache.version {
		l.cache.remember(l.names[index], l.matches[index])
	}
}
