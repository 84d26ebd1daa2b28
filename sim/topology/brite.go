package topology

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	briteTotals  = regexp.MustCompile(`^Topology:\s*\(\s*(\d+)\s+Nodes\s*,\s*(\d+)\s+Edges`)
	briteSection = regexp.MustCompile(`^(Nodes|Edges):`)
)

// readBRITE reads the output of the BRITE generator. Nodes are named by their numbers.
func (b *builder) readBRITE(text string) error {
	var stated, found tally
	section, pairs := "", oppositePairs{}
	for number, line := range contentLines(text) {
		b.line = number
		var err error
		switch heading := briteSection.FindStringSubmatch(line); {
		case heading != nil:
			section = heading[1]
		case section == "Nodes":
			found.nodes++
			err = b.briteNode(line)
		case section == "Edges":
			found.links++
			err = b.briteEdge(line, pairs)
		default:
			if totals := briteTotals.FindStringSubmatch(line); totals != nil {
				stated.nodes, _ = strconv.Atoi(totals[1]) // one too large to read is over the limit too
				stated.links, _ = strconv.Atoi(totals[2])
			}
		}
		if err != nil {
			return err
		}
		if err := (tally{max(stated.nodes, found.nodes), max(stated.links, found.links)}).check(); err != nil {
			return b.errorf("%w", err)
		}
	}
	if found != stated {
		b.line = 0
		b.warn("the first line states " + strconv.Itoa(stated.nodes) + " nodes and " + strconv.Itoa(stated.links) + " edges, but " +
			strconv.Itoa(found.nodes) + " and " + strconv.Itoa(found.links) + " follow; the file may be cut short")
	}
	return nil
}

// briteNode reads: id x y in-degree out-degree AS type.
func (b *builder) briteNode(line string) error {
	fields := strings.Fields(line)
	if len(fields) < 3 || parsePlace(fields[1], fields[2]) == nil {
		return b.errorf(`%.40q is not a node such as "0 12.5 40 2 2 -1 RT_NODE"`, line)
	}
	return b.addNode(fields[0], parsePlace(fields[1], fields[2]))
}

// briteEdge reads: id from to length delay bandwidth AS AS type direction.
// The delay is in ms and the bandwidth in Mbps, and either is -1 where the model has none.
func (b *builder) briteEdge(line string, pairs oppositePairs) error {
	fields := strings.Fields(line)
	if len(fields) < 6 {
		return b.errorf(`%.40q is not an edge such as "0 1 2 300 1.0 10.0 -1 -1 E_RT U"`, line)
	}
	link, err := b.linkBetween(fields[1], fields[2])
	if err != nil {
		return err
	}
	if fields[len(fields)-1] == "D" {
		b.warn(directedEdges)
		if pairs.completes(link) {
			return nil
		}
	}
	isStated := func(text string) bool {
		number, err := parseNumber(text)
		return err != nil || number != -1
	}
	if isStated(fields[4]) {
		if err := b.setDelay(&link, fields[4]+"ms"); err != nil {
			return err
		}
	}
	if isStated(fields[5]) {
		if err := b.setBandwidth(&link, fields[5]+"Mbps"); err != nil {
			return err
		}
	}
	return b.addLink(link, nil)
}
