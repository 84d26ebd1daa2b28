package fib

import (
	"cmp"
	"slices"

	"github.com/namefold/namefold/namecodec"
	"github.com/namefold/namefold/ndn"
)

// maxTrainingPrefixes bounds the sample from which an alphabet and a dictionary are trained.
const maxTrainingPrefixes = 1 << 21

// edgeSample is the edges of the trie that a sample of its prefixes add. Training on
// edges makes a label such as "com" count as often as it is stored.
type edgeSample struct {
	keys     [][]byte
	siblings []int32 // by key: the children of its parent
	stride   int     // one prefix in so many is sampled
}

func sampleEdges(entries *Entries) edgeSample {
	// family is the children of a node on the way to the current prefix.
	type family struct {
		children int32
		sampled  []int32
	}
	sample := edgeSample{stride: max((entries.Len()+maxTrainingPrefixes-1)/maxTrainingPrefixes, 1)}
	var families []family
	closeFrom := func(depth int) {
		for i := depth; i < len(families) && families[i].children > 0; i++ {
			for _, edge := range families[i].sampled {
				sample.siblings[edge] = families[i].children
			}
			families[i] = family{sampled: families[i].sampled[:0]}
		}
	}
	var previous ndn.Name
	for i := range entries.Len() {
		prefix, _ := entries.At(i)
		depth, k := firstNewKey(previous, prefix)
		closeFrom(depth + 1)
		for ; k.to != 0; depth, k = depth+1, keyAt(prefix, k.to) {
			if depth == len(families) {
				families = append(families, family{})
			}
			f := &families[depth]
			f.children++
			if i%sample.stride == 0 {
				f.sampled = append(f.sampled, int32(len(sample.keys)))
				sample.keys = append(withRoom(sample.keys, 1), prefix[k.from:k.to])
				sample.siblings = append(withRoom(sample.siblings, 1), 0)
			}
		}
		previous = prefix
	}
	closeFrom(0)
	return sample
}

// estimatedKeys is how many keys are enough to compare alphabets, or to judge a dictionary.
const estimatedKeys = 1 << 14

// bestAlphabet returns the alphabet that puts the most bytes into heads. A small
// one fits more bytes in a position, and a large one stops at fewer.
func (e edgeSample) bestAlphabet() *alphabet {
	step := len(e.keys)/estimatedKeys + 1
	var counts [256]int
	for i, key := range e.keys {
		if e.siblings[i] > maxInlineChildren {
			for _, b := range key[:min(len(key), maxHeadBytes)] {
				counts[b]++
			}
		}
	}
	byCount := make([]byte, len(counts))
	for b := range byCount {
		byCount[b] = byte(b)
	}
	slices.SortStableFunc(byCount, func(a, b byte) int { return cmp.Compare(counts[b], counts[a]) })

	headBytes := func(a *alphabet) (total int) {
		for i := 0; i < len(e.keys); i += step {
			_, length := a.cut(e.keys[i], a.headBytesFor(int(e.siblings[i])))
			total += length
		}
		return total
	}
	best := newAlphabet(usualLetters)
	most := headBytes(best)
	// Each of these is the largest base whose square, cube or fourth power fits some number of bits.
	for _, base := range []int{11, 16, 19, 22, 26, 32, 38, 40, 45, 53, 64, 90, 128, 256} {
		a := newAlphabet(string(byCount[:base-1]))
		if total := headBytes(a); total > most {
			best, most = a, total
		}
	}
	return best
}

// dictionary trains on the tails of the keys. It returns nil if raw labels are smaller.
func (e edgeSample) dictionary(a *alphabet, opts Options) (*namecodec.Dictionary, error) {
	if opts.Dictionary != nil || len(e.keys) == 0 {
		return opts.Dictionary, nil
	}
	tail := func(i int) []byte {
		_, length := a.cut(e.keys[i], a.headBytesFor(int(e.siblings[i])))
		return e.keys[i][length:]
	}
	dictionary, err := namecodec.TrainStream(func(yield func([]byte) bool) {
		for i := range e.keys {
			if !yield(tail(i)) {
				return
			}
		}
	}, opts.Training)
	if err != nil || opts.Training.Anchors != 0 {
		return dictionary, err
	}
	step := len(e.keys)/estimatedKeys + 1
	var code []byte
	savedBits := 0
	for i := 0; i < len(e.keys); i += step {
		var bits int
		code, bits = dictionary.AppendEncoded(code[:0], tail(i))
		savedBits += 8*(len(tail(i))+1) - bits
	}
	if savedBits/8*step*e.stride <= dictionary.Size() {
		return nil, nil
	}
	return dictionary, nil
}
