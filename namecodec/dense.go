package namecodec

import (
	"math"
	"slices"
	"unsafe"
)

// A denseAutomaton is an automaton with its failure steps worked out ahead: a
// table with a row for each state and a column for each byte that is in an
// anchor. Other bytes lead to the states of their literals, whatever came before.
type denseAutomaton struct {
	columns [literalCount]uint16 // 0 for a byte that is in no anchor
	alone   [literalCount]uint16 // the row of such a byte, and 0 for the others
	width   uint
	next    []uint16
	longest []uint16 // by row
	links   []link
	menus   []menu
}

// newDenseAutomaton returns nil if the table would take more than budget bytes.
func newDenseAutomaton(a *automaton, symbols []symbol, budget int) *denseAutomaton {
	dense := &denseAutomaton{links: a.links, menus: newMenus(a.links), width: 1}
	for _, s := range symbols {
		for i := range s.span() {
			if c := s.fromEnd(i); s.span() > 1 && dense.columns[c] == 0 {
				dense.columns[c] = uint16(dense.width)
				dense.width++
			}
		}
	}
	// Leaves can be alike in every field; they are then alike in what they do.
	states, rows := []state{a.states[0]}, map[state]uint16{}
	for _, s := range a.states {
		if _, seen := rows[s]; !seen && s.label() != labelMask {
			states, rows[s] = append(states, s), uint16(len(states))
		}
	}
	if len(states) > math.MaxUint16 || 2*len(states)*int(dense.width) > budget {
		return nil
	}
	dense.next = append([]uint16(nil), make([]uint16, len(states)*int(dense.width))...)
	dense.longest = slices.Grow(dense.longest, len(states))
	for row, s := range states {
		dense.longest = append(dense.longest, uint16(s.longest()))
		for c, column := range dense.columns {
			if column != 0 {
				dense.next[uint(row)*dense.width+uint(column)] = rows[step(a.states, s, uint(c))]
			} else if row == 0 {
				dense.alone[c] = rows[step(a.states, s, uint(c))]
			}
		}
	}
	if dense.size() > budget {
		return nil
	}
	return dense
}

func (a *denseAutomaton) size() int {
	if a == nil {
		return 0
	}
	return int(unsafe.Sizeof(*a)) + 2*cap(a.next) + 2*cap(a.longest) + 4*cap(a.links) + int(unsafe.Sizeof(menu{}))*cap(a.menus)
}

func (a *denseAutomaton) step(row, c uint) uint {
	return uint(a.next[row*a.width+uint(a.columns[c])] | a.alone[c])
}

// parse is automaton.parse, with a branch only for symbols longer than a menu.
func (a *denseAutomaton) parse(s []byte, choices []choice) {
	row := a.step(0, endMark)
	end := (*[menuSpans + 1]choice)(choices[len(s)+1:])
	*end = [menuSpans + 1]choice{}
	end[0] = cheapest(a.links, uint(a.longest[row]), end[:])
	for i := len(s) - 1; i >= 0; i-- {
		row = a.step(row, uint(s[i]))
		id := uint(a.longest[row])
		m, after := &a.menus[id], (*[menuSpans + 1]choice)(choices[i+1:])
		best := min(after[7].rest()+choice(m[7]), after[6].rest()+choice(m[6]), after[5].rest()+choice(m[5]),
			after[4].rest()+choice(m[4]), after[3].rest()+choice(m[3]), after[2].rest()+choice(m[2]), after[1].rest()+choice(m[1]))
		if m[0] > menuSpans {
			best = cheapest(a.links, id, choices[i+1:])
		}
		after[0] = best
	}
	choices[0] = cheapest(a.links, uint(a.longest[a.step(row, startMark)]), choices)
}

// A menu holds a symbol's span and then, by span, the choices (less the rest) of
// the symbols that it starts with. An absent one costs more than literals would.
type menu [menuSpans + 1]uint32

const menuSpans = 7

func newMenus(links []link) []menu {
	menus := append([]menu(nil), make([]menu, len(links))...)
	for i := range menus {
		for span := range menus[i] {
			menus[i][span] = 1 << 31
		}
		menus[i][0] = uint32(links[i].span())
		for id, span := uint(i), 0; span != 1; id = links[id].shorter() {
			span = links[id].span()
			if span <= menuSpans {
				menus[i][span] = uint32(links[id].choice(id))
			}
		}
	}
	return menus
}
