package topology

import (
	"regexp"
	"strings"

	"github.com/namefold/namefold/internal/units"
)

// sectionRole is what the lines of a Mini-NDN section hold.
type sectionRole int

const (
	ignoredSection sectionRole = iota
	hostSection
	deviceSection // switches and wireless devices
	linkSection
)

func miniNDNRole(section string) sectionRole {
	switch strings.ToLower(section) {
	case "nodes", "hosts", "routers":
		return hostSection
	case "switches", "stations", "cars", "accesspoints":
		return deviceSection
	case "links":
		return linkSection
	}
	return ignoredSection
}

var sectionLine = regexp.MustCompile(`^\[\s*([^\[\]]*?)\s*\]\s*([#;].*)?$`)

// miniNDNHeading returns the name of the section that a line starts, if it starts one.
func miniNDNHeading(line string) (section string, ok bool) {
	if line[0] == '[' {
		if parts := sectionLine.FindStringSubmatch(line); parts != nil {
			return parts[1], true
		}
	}
	return "", false
}

// readMiniNDN reads an INI file of "name: _ key=value" nodes and "a:b key=value" links.
func (b *builder) readMiniNDN(text string) error {
	role := ignoredSection
	err := b.checkLines(text, func(t *tally, line string) {
		switch section, isHeading := miniNDNHeading(line); {
		case isHeading:
			role = miniNDNRole(section)
		case role == linkSection:
			t.links++
		case role != ignoredSection:
			t.nodes++
		}
	})
	if err != nil {
		return err
	}
	// Sections come in any order, so links wait for a pass of their own.
	if err := b.eachMiniNDNLine(text, b.miniNDNFirstPass); err != nil {
		return err
	}
	spellings := make(map[string]string, len(b.Nodes))
	for _, node := range b.Nodes {
		spellings[strings.ToLower(node.Name)] = node.Name
	}
	return b.eachMiniNDNLine(text, func(section, line string) error {
		if miniNDNRole(section) != linkSection {
			return nil
		}
		return b.miniNDNLink(line, spellings)
	})
}

func (b *builder) eachMiniNDNLine(text string, read func(section, line string) error) error {
	section := ""
	for number, line := range contentLines(text) {
		b.line = number
		if heading, ok := miniNDNHeading(line); ok {
			section = heading
		} else if err := read(section, line); err != nil {
			return err
		}
	}
	return nil
}

// miniNDNFirstPass takes every line but those of links.
func (b *builder) miniNDNFirstPass(section, line string) error {
	switch role := miniNDNRole(section); {
	case line[0] == '[':
		return b.errorf("%.40q is not a section heading such as [links]", line)
	case section == "":
		b.warn("text before the first section is ignored")
	case role == ignoredSection:
		b.warn("sections other than those of nodes and links are ignored", section)
	case role == deviceSection:
		b.warn("switches and wireless devices become NDN routers with wired links", section)
		return b.miniNDNNode(line)
	case role == hostSection:
		return b.miniNDNNode(line)
	}
	return nil
}

var (
	spacedSign   = regexp.MustCompile(`\s*(=)\s*`)
	miniNDNEnds  = regexp.MustCompile(`^([^\s:=]+)\s*:\s*([^\s:=]+):?(\s.*)?$`)
	miniNDNStart = regexp.MustCompile(`^([^\s:=]+)(\s*:|\s|$)(.*)$`)
)

// settings splits the rest of a line into "key=value" words.
func settings(text string) []string { return words("_ " + spacedSign.ReplaceAllString(text, "$1"))[1:] }

func (b *builder) miniNDNNode(line string) error {
	parts := miniNDNStart.FindStringSubmatch(line)
	if parts == nil {
		return b.errorf(`%.40q is not a node such as "a: _"`, line)
	}
	var place *Point
	var cache *int
	var ignored []string
	for _, setting := range settings(parts[3]) {
		key, value, _ := strings.Cut(setting, "=")
		if xyz := strings.Split(value, ","); key == "position" && len(xyz) > 1 {
			place = parsePlace(xyz[0], xyz[1])
			if place == nil {
				b.warn("a position that is not numbers is ignored", value)
			}
		} else if key == "cache" {
			if err := set(b, "cache", &cache, parseCache, value); err != nil {
				return err
			}
		} else if key != "_" {
			ignored = append(ignored, key)
		}
	}
	if ignored != nil {
		b.warn("node settings are ignored", ignored...)
	}
	if err := b.addNode(parts[1], place); err != nil {
		return err
	}
	b.Nodes[len(b.Nodes)-1].Cache = cache
	return nil
}

// miniNDNLink takes names in any case, as Mini-NDN does.
func (b *builder) miniNDNLink(line string, spellings map[string]string) error {
	parts := miniNDNEnds.FindStringSubmatch(line)
	if parts == nil {
		return b.errorf(`%.40q is not a link such as "a:b delay=10ms bw=100"`, line)
	}
	for i, name := range parts[1:3] {
		if _, exact := b.index[name]; !exact && spellings[strings.ToLower(name)] != "" {
			parts[1+i] = spellings[strings.ToLower(name)]
		}
	}
	link, err := b.linkBetween(parts[1], parts[2])
	if err != nil {
		return err
	}
	seen := map[string]bool{}
	for _, setting := range settings(parts[3]) {
		key, _, hasValue := strings.Cut(strings.ToLower(setting), "=")
		if hasValue && seen[key] {
			return b.errorf("the setting %.40q is repeated; keep one", key)
		}
		seen[key] = true
		if err := b.miniNDNSetting(&link, setting); err != nil {
			return err
		}
	}
	return b.addLink(link, nil)
}

func (b *builder) miniNDNSetting(link *Link, setting string) error {
	key, value, hasValue := strings.Cut(setting, "=")
	value = strings.Trim(value, `"'`)
	switch strings.ToLower(key) {
	case "_":
	case "delay":
		if number, err := parseNumber(value); err == nil && number != 0 {
			b.warn("a delay without a unit is in microseconds, as in tc")
		}
		return b.setDelay(link, withUnit(value, "us"))
	case "bw":
		return b.setBandwidth(link, withUnit(value, "Mbps"))
	case "loss":
		return set(b, "loss", &link.Loss, units.ParseFraction, withUnit(value, "%"))
	case "max_queue_size":
		return set(b, "max_queue_size", &link.Queue, parseQueue, value)
	default:
		if !hasValue {
			return b.errorf("%.40q is not a setting such as delay=10ms", setting)
		}
		b.warn("link settings other than delay, bw, loss and max_queue_size are ignored", key)
	}
	return nil
}
