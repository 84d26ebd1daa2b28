package namecodec

import (
	"iter"
	"slices"
)

const (
	candidatesPerAnchor = 6
	minCandidateCount   = 3
	// inputPerAnchor is fewer bytes of input than an anchor needs to pay for itself.
	inputPerAnchor = 150
)

// partBytes is how much of the sample one round reads to judge so many anchors.
func partBytes(anchors int) int { return 1<<20 + 200*anchors }

// Train builds a dictionary for strings like samples. Pass all the strings to
// be stored: their number decides how large a dictionary pays. Of a large input
// it draws a random part. The result depends on the arguments alone.
func Train(samples [][]byte, opts Options) (*Dictionary, error) {
	return TrainStream(slices.Values(samples), opts)
}

// TrainStream is Train for input of any size. It reads samples once, in bounded
// memory, and keeps no reference to a string after it is yielded.
func TrainStream(samples iter.Seq[[]byte], opts Options) (*Dictionary, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	t := trainer{Options: opts.withDefaults(), sample: newSample(maxSampleBytes)}
	if t.Finder == FindHeavyHitters && t.Selection != SelectNone {
		t.hitters = newDoubleHeavyHitters(t.HeavyHitters)
	}
	for s := range samples {
		s = s[:min(len(s), maxSampledString)]
		t.sample.add(s)
		if t.hitters != nil {
			t.hitters.add(s)
		}
	}
	return t.train()
}

type trainer struct {
	Options
	sample  *sample
	hitters *doubleHeavyHitters
}

func (t *trainer) train() (*Dictionary, error) {
	limit := t.Anchors
	if limit == 0 {
		limit = int(min(maxAutomaticAnchors, t.sample.seen/inputPerAnchor+64))
	}
	m, err := t.selectAnchors(limit)
	if err != nil {
		return nil, err
	}
	m.count(t.sample.next(2 * partBytes(limit)))
	d, err := m.dictionary()
	if err != nil || t.Anchors > 0 || t.Selection == SelectNone {
		return d, err
	}
	return t.orSimpler(d)
}

// orSimpler returns d, unless the input takes less memory with no anchors or
// with the built-in dictionary. Anchors that each seem to pay may not pay
// together: on random bytes, those for first bytes only make the bare start dear.
func (t *trainer) orSimpler(d *Dictionary) (*Dictionary, error) {
	m, err := newModel(nil)
	if err != nil {
		return nil, err
	}
	p := t.sample.next(partBytes(0) / 4)
	m.count(p)
	huffman, err := m.dictionary()
	if err != nil {
		return nil, err
	}
	least := d.totalBits(p)
	for _, simpler := range []*Dictionary{huffman, builtinDictionary()} {
		if bits := simpler.totalBits(p); bits <= least {
			d, least = simpler, bits
		}
	}
	return d, nil
}

func (t *trainer) selectAnchors(limit int) (*model, error) {
	m, err := newModel(t.candidates(limit))
	if err != nil || t.Selection == SelectNone {
		return m, err
	}
	m.priceEqually()
	m.count(t.sample.next(partBytes(limit)))
	if t.Selection == SelectByGain {
		if err := m.selectByGain(limit); err != nil {
			return nil, err
		}
		m.price()
		m.count(t.sample.next(partBytes(limit)))
		m.price()
		return m, nil
	}
	m.price()
	return m, m.prune(t.sample, limit, t.Anchors == 0)
}

func (t *trainer) candidates(limit int) []candidate {
	count := candidatesPerAnchor * limit
	switch {
	case t.Selection == SelectNone:
		return nil
	case t.hitters != nil:
		return fitAutomaton(t.hitters.candidates(count))
	}
	return fitAutomaton(exactCandidates(t.sample.next(partBytes(limit)), count))
}

// fitAutomaton cuts candidates to what an automaton has room for even if they share no state.
func fitAutomaton(candidates []candidate) []candidate {
	states := 0
	for i, c := range candidates {
		states += c.span()
		if states > stateMask*7/8 || i+literalCount == idMask {
			return candidates[:i]
		}
	}
	return candidates
}

// totalBits estimates the size of d together with the whole input in its code.
func (d *Dictionary) totalBits(p part) float64 {
	var code []byte
	var total, bits int
	for _, f := range p.folds {
		for s := range f.strings() {
			code, bits = d.AppendEncoded(code[:0], s)
			total += bits
		}
	}
	return float64(total)*p.scale + 8*float64(d.Size())
}
