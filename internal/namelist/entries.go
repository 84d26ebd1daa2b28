package namelist

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/ndn"
)

const (
	// MaxNextHops is the most distinct next hops that a route list may name.
	MaxNextHops = 1 << 20
	// MaxHeldBytes is the most text that a list may expand to, if it is to be kept
	// in memory. A table is full before that, unless most lines are repeats.
	MaxHeldBytes = 8 << 30
)

// Distinct collects keys in memory that follows the number of different ones,
// since a log repeats its names many times.
type Distinct struct {
	fib.Entries
	kept int // by the last compaction
}

// minCompacted keeps ordinary lists to a single sort.
const minCompacted = 1 << 21

// Collect adds a key, and now and then drops the repeats.
func (d *Distinct) Collect(key ndn.Name) {
	d.Add(key, 0)
	if d.Len() >= max(minCompacted, 4*d.kept) {
		d.Compact()
		d.kept = d.Len()
	}
}

// ReadNames returns the distinct prefixes of a list, sorted, each with the value
// 0. It ignores next hops, and refuses a list without any name.
func ReadNames(ctx context.Context, path string, opts Options) (*fib.Entries, error) {
	var entries Distinct
	opts.Held = true
	err := Each(ctx, path, opts, func(record Record) error {
		entries.Collect(record.Wire)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if entries.Len() == 0 {
		return nil, fmt.Errorf("%s: has no names; give one a line, such as /ndn/edu/ucla or example.com", textfile.DisplayName(path))
	}
	entries.Compact()
	return &entries.Entries, nil
}

// Routes is a route list, ready for fib.Build.
type Routes struct {
	// Entries holds the distinct prefixes, sorted. Their values index Sets.
	Entries *fib.Entries
	// Sets holds each distinct set of next hops once. Prefixes whose lines name
	// no next hop share an empty set.
	Sets *fib.HopSets
	// Labels gives each fib.FaceID's next hop as the list wrote it.
	Labels []string
}

// A line is kept as its prefix and then this suffix: a zero byte, the face and
// the cost. No component starts with zero, so sorting brings the lines of one
// prefix together and leaves the prefixes in order.
const (
	suffixBytes = 9
	noFace      = ^uint32(0)
)

// ReadRoutes reads a route list. Several lines for one prefix add next hops.
func ReadRoutes(ctx context.Context, text *textfile.Reader, opts Options) (*Routes, error) {
	routes := &Routes{Entries: new(fib.Entries), Sets: new(fib.HopSets)}
	faces := map[string]uint32{"": noFace}
	var lines Distinct
	var key ndn.Name
	opts.Held = true
	r := &reader{text: text, opts: opts, wantNextHops: true}
	r.use = func(record Record) error {
		face, known := faces[string(record.NextHop)]
		if !known {
			if len(routes.Labels) == MaxNextHops {
				return text.Errorf("over the limit of %d distinct next hops", MaxNextHops)
			}
			face = uint32(len(routes.Labels))
			routes.Labels = append(routes.Labels, string(record.NextHop))
			faces[routes.Labels[face]] = face
		}
		key = append(append(key[:0], record.Wire...), 0)
		key = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(key, face), record.Cost)
		lines.Collect(key)
		return nil
	}
	if err := r.read(ctx); err != nil {
		return nil, err
	}
	lines.Compact()
	routes.merge(&lines.Entries)
	return routes, nil
}

func (routes *Routes) merge(lines *fib.Entries) {
	values := map[string]uint32{}
	var suffixes []byte
	for i := 0; i < lines.Len(); {
		first, _ := lines.At(i)
		prefix := first[:len(first)-suffixBytes]
		for suffixes = suffixes[:0]; i < lines.Len(); i++ {
			line, _ := lines.At(i)
			if !prefix.Equal(line[:len(line)-suffixBytes]) {
				break
			}
			suffixes = append(suffixes, line[len(prefix):]...)
		}
		value, known := values[string(suffixes)]
		if !known {
			value = uint32(len(values))
			values[string(suffixes)] = value
			routes.Sets.Set(value, decodeHops(suffixes))
		}
		routes.Entries.Add(prefix, value)
	}
}

func decodeHops(suffixes []byte) (hops []fib.NextHop) {
	for ; len(suffixes) > 0; suffixes = suffixes[suffixBytes:] {
		if face := binary.BigEndian.Uint32(suffixes[1:]); face != noFace {
			hops = append(hops, fib.NextHop{Face: fib.FaceID(face), Cost: binary.BigEndian.Uint32(suffixes[5:])})
		}
	}
	return hops
}
