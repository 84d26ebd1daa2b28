// Package synthetic makes realistic names from a seed: reversed hosts under
// skewed top-level domains, made of real and invented words, some with
// subdomains and paths. The same count and seed always give the same names.
package synthetic

import (
	"iter"
	"strings"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/ndn"
)

// MaxCount is the most names that a user may ask for.
const MaxCount = 100_000_000

// The shares below were tuned until length, depth and compressibility came
// close to those of a real list of a million hosts and URLs.
const (
	realWordPercent = 38
	pathPercent     = 32 // of names
	platformPercent = 7  // of names: a user's subdomain of a popular site
	namesPerPopular = 16 // names for each site that appears more than once
)

// suffixes are the public suffixes, reversed, with their shares in thousandths.
var suffixes = []struct {
	labels string
	share  int
}{
	{"com", 560}, {"org", 125}, {"uk.co", 62}, {"net", 45}, {"edu", 24}, {"de", 22}, {"ca", 16}, {"au.com", 16},
	{"uk.org", 14}, {"fr", 10}, {"it", 9}, {"nz.co", 8}, {"gov", 7}, {"info", 7}, {"nl", 7}, {"br.com", 6},
	{"ru", 6}, {"us", 5}, {"jp.co", 5}, {"za.co", 4}, {"ch", 4}, {"es", 4}, {"pl", 4}, {"io", 4}, {"in", 3},
	{"dk", 3}, {"se", 3}, {"gr", 3}, {"ie", 3}, {"at", 2}, {"be", 2}, {"cn", 2}, {"uk.ac", 2}, {"biz", 2}, {"tv", 1},
}

var (
	subdomains = []string{"www", "members", "home", "news", "en", "blog", "web", "mail", "shop", "users", "sports", "library"}
	extensions = []string{".html", ".htm", ".php", ".asp", ".aspx", ".shtml", ".pdf", ".cfm"}
)

// Names returns count distinct names, sorted, each with the value 0.
func Names(count int, seed uint64) *fib.Entries {
	entries := new(fib.Entries)
	for name := range Stream(count, seed) {
		entries.Add(name, 0)
	}
	entries.Compact()
	return entries
}

// Stream yields the names of [Names] in random order. Each is valid until the
// next step. It keeps no names, only two bytes for each to rule out repeats.
func Stream(count int, seed uint64) iter.Seq[ndn.Name] {
	return func(yield func(ndn.Name) bool) {
		g := newGenerator(count, seed)
		seen := make(filter, max(count, 0)/4+64)
		for made := 0; made < count; {
			g.generate()
			if seen.add(g.name) {
				made++
				if !yield(g.name) {
					return
				}
			}
		}
	}
}

// filter is a Bloom filter. Its rare false alarm only costs another draw.
type filter []uint64

// add reports whether name is certainly new.
func (f filter) add(name ndn.Name) bool {
	var hash random
	for _, b := range name {
		hash = (hash ^ random(b)) * 0x100000001b3
	}
	word, bits := &f[hash.below(len(f))], hash.next()
	mask := uint64(1)<<(bits&63) | 1<<(bits>>6&63) | 1<<(bits>>12&63) | 1<<(bits>>18&63)
	isNew := *word&mask != mask
	*word |= mask
	return isNew
}

type generator struct {
	*vocabulary
	random   random
	sites    random // forked by a popular site's rank
	popular  int
	suffixes []ndn.Name // each as many times as its share

	name ndn.Name
	text []byte
}

func newGenerator(count int, seed uint64) *generator {
	g := &generator{
		vocabulary: newVocabulary(),
		random:     random(seed).fork(1),
		sites:      random(seed).fork(2),
		popular:    max(count/namesPerPopular, 1),
	}
	for _, suffix := range suffixes {
		name := ndn.MustParseURI("/" + strings.ReplaceAll(suffix.labels, ".", "/"))
		for range suffix.share {
			g.suffixes = append(g.suffixes, name)
		}
	}
	return g
}

func (g *generator) generate() {
	r := &g.random
	switch kind := r.below(100); {
	case kind < platformPercent:
		site := g.sites.fork(r.skewed(g.popular/100+1, 1))
		g.startSite(&site)
		g.add(g.appendLabel(g.text, r))
	case kind < platformPercent+pathPercent:
		site := g.sites.fork(r.skewed(g.popular, g.popular/2000+1))
		if r.percent(25) {
			site = r.fork(0)
		}
		g.startSite(&site)
		g.addPath(site)
	default:
		g.startSite(r)
	}
}

// add appends a component, and keeps its buffer for the next.
func (g *generator) add(text []byte) {
	g.name, g.text = g.name.Append(ndn.TypeGeneric, text), text[:0]
}

func (g *generator) startSite(r *random) {
	g.name = append(g.name[:0], g.suffixes[r.below(len(g.suffixes))]...)
	g.add(g.appendLabel(g.text, r))
	switch kind := r.below(100); {
	case kind < 3:
		g.add(append(g.text, subdomains[r.skewed(len(subdomains), 2)]...))
	case kind < 6:
		g.add(g.appendWord(g.text, r))
	}
}

func (g *generator) appendLabel(text []byte, r *random) []byte {
	const initials, digits = "aabbcccddeffghhijkllmmnnoppqrrsssttuvwxyz", "00112234567899"
	words := [...]int{1, 2, 2, 2, 2, 2, 2, 2, 3, 3}[r.below(10)]
	if r.percent(14) {
		text, words = appendFrom(text, r, initials, 3+r.below(3)), words-1
	} else if words == 1 {
		text, words = g.appendInvented(text, r), 0
	}
	hyphenated := r.percent(9)
	for range words {
		if hyphenated && len(text) > 0 {
			text = append(text, '-')
		}
		text = g.appendWord(text, r)
	}
	if r.percent(4) {
		text = appendFrom(text, r, digits, 1+r.below(4))
	}
	return text
}

// addPath appends folders, which a site's pages share, and then a page.
func (g *generator) addPath(folder random) {
	r := &g.random
	for range [...]int{0, 0, 0, 1, 1, 1, 2, 2, 3, 4}[r.below(10)] {
		folder = folder.fork(r.skewed(7, 1))
		if naming := folder; naming.percent(55) {
			g.add(append(g.text, g.pathWords[naming.skewed(len(g.pathWords), 8)]...))
		} else {
			g.add(g.appendWord(g.text, &naming))
		}
	}
	text := g.text
	switch kind := r.below(100); {
	case kind < 12:
		g.add(append(text, "index.html"...))
		return
	case kind < 22:
		g.add(g.appendWord(append(text, '~'), r))
		return
	case kind < 34:
		text = appendFrom(text, r, "0123456789", 2+r.below(5))
	case kind < 60:
		text = g.appendWord(append(g.appendWord(text, r), "-_"[folder.below(2)]), r)
	default:
		text = g.appendWord(text, r)
	}
	if r.percent(55) {
		text = append(text, extensions[folder.skewed(len(extensions), 1)]...)
	}
	g.add(text)
}
