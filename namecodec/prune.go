package namecodec

import (
	"cmp"
	"slices"
)

// anchorBits is about what an anchor adds to a Dictionary's size: its text, the
// length of its code word, and its share of the index.
func anchorBits(s symbol) float64 { return 8 * float64(textBytes(len(s.text))+1+5) }

// prune repeats: parse a part of the sample, price the symbols, and drop the
// quarter of the anchors that saves least against its own best split. It stops
// when no more than limit are left and each saves something; with mustPay, more
// than its own memory.
func (m *model) prune(from *sample, limit int, mustPay bool) error {
	for {
		m.count(from.next(partBytes(limit)))
		m.price()
		savings := m.savings(mustPay)
		ids := m.anchorsBy(savings)
		target := 0
		for target < min(limit, len(ids)) && savings[ids[target]] > 0 {
			target++
		}
		// Rivals hide each other's worth, so they must not all go at once; unused anchors may.
		keep := max(target, len(ids)*3/4)
		kept, dropped := ids[:keep:keep], ids[keep:]
		m.handDown(dropped)
		kept = slices.DeleteFunc(kept, func(id int) bool { return m.counts[id] == 0 })
		if err := m.keep(kept); err != nil {
			return err
		}
		m.price()
		if len(ids)-target <= len(ids)/50 {
			return nil
		}
	}
}

// savings returns the bits that each anchor saves on the whole input.
func (m *model) savings(lessMemory bool) []float64 {
	savings := make([]float64, len(m.symbols))
	var choices [maxAnchorBytes + extraChoices]choice
	for id := literalCount; id < len(m.symbols); id++ {
		extra := float64(m.bestSplit(id, &choices)[0].cost()) - float64(m.automaton.links[id].cost())
		savings[id] = m.counts[id] * extra / costScale
		if lessMemory {
			savings[id] -= anchorBits(m.symbols[id])
		}
	}
	return savings
}

// anchorsBy returns the anchors in falling order of worth.
func (m *model) anchorsBy(worth []float64) []int {
	ids := make([]int, len(m.symbols)-literalCount)
	for i := range ids {
		ids[i] = literalCount + i
	}
	slices.SortFunc(ids, func(a, b int) int { return cmp.Or(cmp.Compare(worth[b], worth[a]), a-b) })
	return ids
}

// handDown gives the counts of anchors about to go to the symbols that will replace them.
func (m *model) handDown(ids []int) {
	var choices [maxAnchorBytes + extraChoices]choice
	for _, id := range ids {
		split := m.bestSplit(id, &choices)
		for at := 0; at < len(split); at += split[at].span() {
			m.counts[split[at].id()] += m.counts[id]
		}
	}
}
