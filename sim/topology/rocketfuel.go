package topology

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/internal/units"
)

var (
	// A router is: uid @place [+] [bb] (neighbours) [&external] -> <uid>… {-uid}… =name rN
	mapRouter    = regexp.MustCompile(`^(\d+)\s+@.*?->((?:\s*<\d+>)*)((?:\s*\{-?\d+\})*)\s*(?:=.*)?$`)
	mapNeighbour = regexp.MustCompile(`\d+`)
)

// readRocketfuelMap reads a .cch file. Nodes are named by their numbers.
func (b *builder) readRocketfuelMap(text string) error {
	const external = "routers outside the network, and the links to them, are left out"
	err := b.checkLines(text, func(t *tally, line string) {
		if line[0] != '-' {
			t.nodes, t.links = t.nodes+1, t.links+strings.Count(line, "<")
		}
	})
	if err != nil {
		return err
	}
	var lines []int
	var neighbours []string
	for number, line := range contentLines(text) {
		b.line = number
		if line[0] == '-' && mapLine.MatchString(line) {
			b.warn(external)
			continue
		}
		parts := mapRouter.FindStringSubmatch(line)
		if parts == nil {
			return b.errorf(`%.40q is not a router such as "7 @Paris + bb (2) -> <8> <9> =name r0"`, line)
		}
		if parts[3] != "" {
			b.warn(external)
		}
		if err := b.addNode(parts[1], nil); err != nil {
			return err
		}
		lines, neighbours = append(lines, number), append(neighbours, parts[2])
	}
	return b.linkNeighbours(lines, neighbours)
}

// linkNeighbours takes each node's line number and its "<8> <9>".
func (b *builder) linkNeighbours(lines []int, neighbours []string) error {
	linked := map[[2]int]bool{}
	for from, list := range neighbours {
		b.line = lines[from]
		for _, name := range mapNeighbour.FindAllString(list, -1) {
			to, listed := b.index[name]
			if !listed {
				b.warn("links to routers that have no line of their own are left out", name)
			} else if link := (Link{From: from, To: to}); !linked[link.ends()] {
				linked[link.ends()] = true
				if err := b.addLink(link, nil); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// intraLink is a line of a .intra file: two routers and a latency in milliseconds, or a weight.
type intraLink struct {
	line     int
	from, to string
	value    float64
}

func (l intraLink) ends() [2]string { return [2]string{min(l.from, l.to), max(l.from, l.to)} }

func (b *builder) checkIntra(text string) error {
	routers := map[string]bool{}
	return b.checkLines(text, func(t *tally, line string) {
		column := 0
		for name := range strings.FieldsSeq(line) {
			column++
			if column > 2 {
				break
			}
			routers[name] = true
		}
		t.nodes, t.links = len(routers), t.links+1
	})
}

// intraLinks gives each link once, though the files list it both ways.
func (b *builder) intraLinks(text string) ([]intraLink, error) {
	if err := b.checkIntra(text); err != nil {
		return nil, err
	}
	var links []intraLink
	values := map[[2]string]float64{}
	for number, line := range contentLines(text) {
		b.line = number
		fields := words(line)
		if len(fields) != 3 {
			return nil, b.errorf(`%.40q is not two routers and a number, such as "Paris12 Lyon7 2.5"`, line)
		}
		value, err := parseCost(fields[2])
		if err != nil {
			return nil, b.errorf("%w", err)
		}
		link := intraLink{number, fields[0], fields[1], value}
		if first, repeated := values[link.ends()]; !repeated {
			values[link.ends()], links = value, append(links, link)
		} else if first != value {
			b.warn("the two directions of a link differ; both take the first value")
		}
	}
	return links, nil
}

func (b *builder) readRocketfuelIntra(text string) error {
	opts := b.options
	links, err := b.intraLinks(text)
	if err != nil {
		return err
	}
	weights, err := b.intraWeights(opts)
	if err != nil {
		return err
	}
	areWeights := b.holdsWeights(links, opts)
	if areWeights && weights != nil {
		return fmt.Errorf("%s holds weights itself; give the latencies as the topology's file", b.file)
	}
	for _, l := range links {
		b.line = l.line
		link, err := b.intraEnds(l)
		if err != nil {
			return err
		}
		cost := &l.value
		if !areWeights {
			cost = weights[l.ends()]
			if cost == nil && weights != nil {
				return b.errorf("%s has no weight for the link between %q and %q; are both files of one network?", opts.Weights, l.from, l.to)
			}
			if err := set(b, "latency", &link.Delay, units.ParseDuration, strconv.FormatFloat(l.value, 'f', -1, 64)+"ms"); err != nil {
				return err
			}
		}
		if err := b.addLink(link, cost); err != nil {
			return err
		}
	}
	if len(weights) > len(links) {
		b.line = 0
		b.warn("weights of links that have no latency are ignored")
	}
	return nil
}

func (b *builder) intraEnds(l intraLink) (Link, error) {
	for _, name := range []string{l.from, l.to} {
		if _, known := b.index.Find(name); !known {
			if err := b.addNode(name, nil); err != nil {
				return Link{}, err
			}
		}
	}
	return b.linkBetween(l.from, l.to)
}

// holdsWeights tells the two kinds of .intra apart. They have one syntax, so the file's name comes first.
func (b *builder) holdsWeights(links []intraLink, opts Options) bool {
	b.line = 0
	switch name := strings.ToLower(filepath.Base(b.file)); {
	case strings.Contains(name, "latenc"):
		return false
	case strings.Contains(name, "weight"):
		return true
	case opts.Weights != "":
		return false
	case slices.ContainsFunc(links, func(l intraLink) bool { return l.value != math.Trunc(l.value) }):
		b.warn(`the numbers have fractions, so they are read as weights; if they are milliseconds, put "latencies" in the file's name`)
		return true
	}
	b.warn(`the numbers are read as milliseconds; if they are weights, put "weights" in the file's name`)
	return false
}

func (b *builder) intraWeights(opts Options) (map[[2]string]*float64, error) {
	if opts.Weights == "" {
		return nil, nil
	}
	text, err := readText(opts.Weights, opts)
	if err != nil {
		return nil, err
	}
	other := newBuilder(textfile.DisplayName(opts.Weights))
	links, err := other.intraLinks(view(text))
	other.report(opts)
	weights := map[[2]string]*float64{}
	for _, l := range links {
		weights[l.ends()] = &l.value
	}
	return weights, err
}
