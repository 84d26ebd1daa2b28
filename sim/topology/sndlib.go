package topology

import (
	"regexp"
	"slices"
	"strings"
)

var (
	sndlibSection = regexp.MustCompile(`^([A-Z_]+)\s*\(\s*(\))?$`)
	sndlibNode    = regexp.MustCompile(`^([^\s()]+)\s*(?:\(\s*([^\s,]+)[\s,]+([^\s)]+)\s*\))?$`)
	// id ( from to ) installed-capacity its-cost routing-cost setup-cost ( module-capacity module-cost … )
	sndlibLink = regexp.MustCompile(`^[^\s()]+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*([^\s(]+)(?:\s+[^\s(]+){3}\s*\(([^()]*)\)$`)
)

// readSNDlib reads the network of a file in SNDlib's native format, and none of its demands.
func (b *builder) readSNDlib(text string) error {
	section, open, geographic, pairs := "", 0, false, oppositePairs{}
	for number, line := range contentLines(text) {
		b.line = number
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		var err error
		switch heading := sndlibSection.FindStringSubmatch(line); {
		case open == 0 && heading != nil:
			section = heading[1]
			// Some networks are drawn in pixels, so places are on the globe only if all could be.
			geographic = !slices.ContainsFunc(b.Nodes, func(n Node) bool { return !isGeographic(n.Place) })
		case open == 0 && line[0] != '?':
			err = b.errorf(`%.40q does not start a section such as "NODES ("`, line)
		case open == 0 || line == ")":
		case section == "NODES":
			err = b.sndlibNode(line)
		case section == "LINKS":
			err = b.sndlibLink(line, geographic, pairs)
		case section != "META":
			b.warn("sections other than NODES and LINKS are ignored", section)
		}
		if err != nil {
			return err
		}
		if line[0] != '?' && (section != "META" || !strings.Contains(line, "=")) { // a META value is free text
			open += strings.Count(line, "(") - strings.Count(line, ")")
		}
	}
	if open != 0 {
		return b.errorf("the file ends inside %s; it may be cut short", section)
	}
	return nil
}

func (b *builder) sndlibNode(line string) error {
	parts := sndlibNode.FindStringSubmatch(line)
	if parts == nil || parts[2] != "" && parsePlace(parts[2], parts[3]) == nil {
		return b.errorf(`%.40q is not a node such as "Berlin ( 13.4 52.5 )"`, line)
	}
	return b.addNode(parts[1], parsePlace(parts[2], parts[3]))
}

func (b *builder) sndlibLink(line string, geographic bool, pairs oppositePairs) error {
	parts := sndlibLink.FindStringSubmatch(line)
	if parts == nil {
		return b.errorf(`%.40q is not a link such as "L1 ( a b ) 0 0 0 0 ( 155 1 )"`, line)
	}
	link, err := b.linkBetween(parts[1], parts[2])
	if err != nil {
		return err
	}
	if pairs.completes(link) {
		b.warn("a link that is listed again the other way is read once")
		return nil
	}
	capacity := parts[3]
	if installed, err := parseNumber(capacity); err == nil && installed == 0 {
		capacity = ""
		if modules := strings.Fields(parts[4]); len(modules) > 0 {
			b.warn("a link with no installed capacity takes that of its first module")
			capacity = modules[0]
		}
	}
	if capacity != "" {
		b.warn("capacities are read as Mbps")
		if err := b.setBandwidth(&link, capacity+"Mbps"); err != nil {
			return err
		}
	}
	if geographic {
		link.Delay = b.delayByDistance(link)
	}
	return b.addLink(link, nil)
}
