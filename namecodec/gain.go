package namecodec

import "math"

// stateBytes is the URL matching paper's price for one state of its automaton.
const stateBytes = 4

// selectByGain is the one-shot selection of "Scalable URL Matching with Small
// Memory Footprint" (Bremler-Barr et al.), from the counts of a parse in
// which all symbols cost the same. A candidate used f times, of l bytes and with
// h bytes of information, gains f*(l-h). In order of gain, each is taken if that
// pays for its code word and for the states that it adds to the automaton.
func (m *model) selectByGain(limit int) error {
	total := 0.0
	for _, count := range m.counts {
		total += count
	}
	information := func(id int) float64 { return math.Log2(total/m.counts[id]) / 8 }
	gains := make([]float64, len(m.symbols))
	for id, s := range m.symbols {
		if m.counts[id] > 0 {
			gains[id] = m.counts[id] * (float64(s.span()) - information(id))
		}
	}

	var taken []int
	states := map[symbol]bool{}
	for _, id := range m.anchorsBy(gains) {
		if len(taken) == limit || gains[id] <= 0 {
			break
		}
		added := missingStates(m.symbols[id], states)
		if gains[id] >= float64(stateBytes*len(added))+information(id) {
			taken = append(taken, id)
			for _, state := range added {
				states[state] = true
			}
		}
	}
	return m.keep(taken)
}

// missingStates returns the prefixes of s, itself included, that are not in states.
func missingStates(s symbol, states map[symbol]bool) (missing []symbol) {
	for s.span() > 0 && !states[s] {
		missing = append(missing, s)
		switch {
		case s.last:
			s.last = false
		case s.text != "":
			s.text = s.text[:len(s.text)-1]
		default:
			s.first = false
		}
	}
	return missing
}
