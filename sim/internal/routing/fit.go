package routing

import (
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/namecodec"
)

// fit returns a table of the first k offered routes, where k fit the budget and k+1 do not.
// Every size is that of a table that was really built, dictionary and slack included.
func (r *Routes) fit(offered *fib.Entries, budget int, kind fib.Kind) (fib.Table, error) {
	table, _, err := r.fitFirst(offered, budget, kind)
	return table, err
}

// fitFirst is fit, and returns k too. That is more than the table's length if a prefix is offered twice.
func (r *Routes) fitFirst(offered *fib.Entries, budget int, kind fib.Kind) (fib.Table, int, error) {
	const usualBytesPerRoute = 11
	options := r.TableOptions(kind)
	table, count, exact, err := r.search(offered, budget, options, budget/usualBytesPerRoute, budget/30)
	if exact || err != nil {
		return table, count, err
	}
	// Training is most of a build, so the last steps keep the dictionary of a table of nearly the right size.
	options.Dictionary = DictionaryOf(table)
	table, count, _, err = r.search(offered, budget, options, count, 0)
	return table, count, err
}

// search looks for the largest table that fits, starting with one of count routes. It settles for one that
// has a dictionary and is less than tolerance from the budget, either way, and then reports it as not exact.
func (r *Routes) search(offered *fib.Entries, budget int, options fib.Options, count, tolerance int) (best fib.Table, taken int, exact bool, err error) {
	best, err = fib.New(options)
	if err != nil {
		return nil, 0, false, err
	}
	report := r.config.Progress.Stage("fitting the " + string(options.Kind) + " table")
	bounds := bracket{budget: budget, fitsSize: best.Footprint().Total(), over: offered.Len() + 1}
	for step := 0; bounds.over-bounds.fits > 1; step, count = step+1, bounds.guess() {
		if err := r.ctx.Err(); err != nil {
			return nil, 0, false, err
		}
		report(step, 0)
		count = min(max(count, bounds.fits+1), bounds.over-1)
		table, err := fib.Build(firstEntries(offered, count), options)
		if err != nil {
			return nil, 0, false, err
		}
		size := table.Footprint().Total()
		if DictionaryOf(table) != nil && max(size-budget, budget-size) < tolerance {
			return table, count, false, nil
		}
		if bounds.narrow(count, size) {
			best = table
		}
	}
	return best, bounds.fits, true, nil
}

// bracket is a number of routes that fits and one that does not. Size is nearly linear in that number,
// so it interpolates, and halves the range when that stops paying.
type bracket struct {
	budget         int
	fits, fitsSize int
	over, overSize int // overSize is 0 until a table has been too large
	slowSteps      int // in a row
}

func (b *bracket) guess() int {
	switch {
	case b.overSize == 0:
		// Aiming a little high brings the upper bound close.
		return int(min(1.01*float64(b.fits)*float64(b.budget)/float64(b.fitsSize)+2, float64(b.over)))
	case b.slowSteps >= 2 || b.fitsSize > b.budget:
		return (b.fits + b.over) / 2
	}
	return b.fits + int(float64(b.over-b.fits)*float64(b.budget-b.fitsSize)/float64(b.overSize-b.fitsSize))
}

func (b *bracket) narrow(count, size int) (fits bool) {
	before := b.over - b.fits
	fits = size <= b.budget
	if fits {
		b.fits, b.fitsSize = count, size
	} else {
		b.over, b.overSize = count, size
	}
	b.slowSteps++
	if b.over-b.fits <= before/8 {
		b.slowSteps = 0
	}
	return fits
}

func firstEntries(entries *fib.Entries, count int) *fib.Entries {
	first := &fib.Entries{}
	for i := range count {
		first.Add(entries.At(i))
	}
	return first
}

// DictionaryOf returns a table's dictionary, or nil if it has none.
func DictionaryOf(table fib.Table) *namecodec.Dictionary {
	if trie, ok := table.(*fib.Trie); ok {
		return trie.Dictionary()
	}
	return nil
}
