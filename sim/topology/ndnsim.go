package topology

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/namefold/namefold/internal/units"
)

// typicalPacket is the size that turns ns-3's queue sizes in bytes into packets: a Data with 1,024 bytes of content.
const typicalPacket = 1100

// ndnSIMSection returns "router" or "link" if the line starts that section.
func ndnSIMSection(line string) string {
	word, _, _ := strings.Cut(line, "#")
	for _, section := range [...]string{"router", "link"} {
		if strings.EqualFold(strings.TrimSpace(word), section) {
			return section
		}
	}
	return ""
}

// startsNextSection moves on from the section before to the one that line heads, if that comes next.
func startsNextSection(section *string, line string) bool {
	if heading := ndnSIMSection(line); *section == "" && heading == "router" || *section == "router" && heading == "link" {
		*section = heading
		return true
	}
	return false
}

// ndnSIMReader reads the text of ndnSIM's AnnotatedTopologyReader.
type ndnSIMReader struct {
	*builder
	// previous is the link before. ndnSIM sets up all links with one helper, which keeps what a line omits.
	previous Link
	listed   map[[2]int]bool // from, to
}

func (b *builder) checkNDNSIM(text string) error {
	section := ""
	return b.checkLines(text, func(t *tally, line string) {
		switch {
		case startsNextSection(&section, line):
		case section == "router":
			t.nodes++
		case section == "link":
			t.links++
		}
	})
}

func (b *builder) readNDNSIM(text string) error {
	if err := b.checkNDNSIM(text); err != nil {
		return err
	}
	r, section := &ndnSIMReader{builder: b, listed: map[[2]int]bool{}}, ""
	for number, line := range contentLines(text) {
		b.line = number
		var err error
		switch {
		case startsNextSection(&section, line):
		case section == "router":
			err = r.router(words(line))
		case section == "link":
			err = r.link(words(line))
		default:
			b.warn(`text before the "router" line is ignored`)
		}
		if err != nil {
			return err
		}
	}
	if section != "link" {
		b.line = 0
		b.warn(`there is no "link" section, so every line is read as a router`)
	}
	return nil
}

// router reads: name [comment [y x [MPI partition]]].
func (r *ndnSIMReader) router(fields []string) error {
	var place *Point
	if len(fields) >= 4 {
		place = parsePlace(fields[3], fields[2])
	}
	if len(fields) > 2 && place == nil {
		r.warn("a router's place is not two numbers after a one-word comment, and is ignored", fields[0])
	} else if len(fields) > 4 && fields[4] != "0" {
		r.warn("MPI partitions are ignored")
	}
	return r.addNode(fields[0], place)
}

// link reads: from to [bandwidth [metric [delay [queue [error model]]]]].
func (r *ndnSIMReader) link(fields []string) error {
	if len(fields) < 2 {
		return r.errorf(`%.40q is not a link such as "a b 10Mbps 1 5ms 100"`, fields[0])
	}
	link, err := r.linkBetween(fields[0], fields[1])
	if err != nil {
		return err
	}
	if r.listed[[2]int{link.To, link.From}] {
		r.warn("a link that is listed again the other way is read once, as in ndnSIM")
		return nil
	}
	r.listed[[2]int{link.From, link.To}] = true
	link.Bandwidth, link.Delay, link.Queue = r.previous.Bandwidth, r.previous.Delay, r.previous.Queue
	if len(fields) < 3 && link.Bandwidth != nil || len(fields) < 5 && link.Delay != nil || len(fields) < 6 && link.Queue != nil {
		r.warn("an omitted bandwidth, delay or queue repeats that of the link before, as in ndnSIM")
	}
	var cost *float64
	for i, text := range fields[2:] {
		switch i {
		case 0:
			err = r.setBandwidth(&link, r.implyUnit(text, "bps"))
		case 1:
			err = set(r.builder, "metric", &cost, parseCost, text)
		case 2:
			err = r.setDelay(&link, r.implyUnit(text, "s"))
		case 3:
			err = r.queue(&link, text)
		case 4:
			err = r.errorModel(&link, text)
		case 5:
			r.warn("columns after the error model are ignored")
		}
		if err != nil {
			return err
		}
	}
	r.previous = link
	return r.addLink(link, cost)
}

func (r *ndnSIMReader) implyUnit(text, unit string) string {
	if number, err := parseNumber(text); err == nil && number != 0 {
		r.warn("a bandwidth without a unit is in bits per second, and a delay in seconds, as in ns-3")
	}
	return withUnit(text, unit)
}

// ns3Object splits "ns3::Class,Attribute=Value,…".
func ns3Object(text string) (class string, attributes map[string]string) {
	parts, attributes := strings.Split(text, ","), map[string]string{}
	for _, part := range parts[1:] {
		key, value, _ := strings.Cut(part, "=")
		attributes[key] = strings.Trim(value, `"`)
	}
	return parts[0], attributes
}

func (r *ndnSIMReader) queue(link *Link, text string) error {
	if strings.HasPrefix(text, "ns3::") {
		class, attributes := ns3Object(text)
		if !strings.HasPrefix(class, "ns3::DropTailQueue") {
			r.warn("every queue is drop-tail here, of the stated size or else the scenario's; this replaces", class)
		}
		link.Queue = nil
		text = cmp.Or(attributes["MaxSize"], attributes["MaxPackets"], withUnit(attributes["MaxBytes"], "B"), attributes["QueueLimit"])
		if text == "" {
			return nil
		}
	}
	if bytes, err := units.ParseBytes(text); err == nil && strings.HasSuffix(text, "B") {
		r.warn(fmt.Sprintf("a queue in bytes becomes one in packets of %d bytes", typicalPacket))
		link.Queue = new(int(min(max(bytes/typicalPacket, 1), maxQueue)))
		return nil
	}
	return set(r.builder, "queue", &link.Queue, parseQueue, strings.TrimSuffix(text, "p"))
}

func (r *ndnSIMReader) errorModel(link *Link, text string) error {
	class, attributes := ns3Object(text)
	if class != "ns3::RateErrorModel" {
		r.warn("error models other than ns3::RateErrorModel are ignored", class)
		return nil
	}
	if enabled := attributes["IsEnabled"]; enabled == "false" || enabled == "0" {
		return nil
	}
	if err := set(r.builder, "ErrorRate", &link.Loss, units.ParseFraction, cmp.Or(attributes["ErrorRate"], "0")); err != nil {
		return err
	}
	if attributes["RanVar"] != "" {
		r.warn("an error model's RanVar is ignored: losses are uniform and independent")
	}
	switch unit := cmp.Or(attributes["ErrorUnit"], "ERROR_UNIT_BYTE"); unit {
	case "ERROR_UNIT_PACKET":
	case "ERROR_UNIT_BYTE":
		link.Loss, link.ByteLoss = nil, link.Loss
	case "ERROR_UNIT_BIT":
		link.Loss, link.ByteLoss = nil, new(1-math.Pow(1-*link.Loss, 8))
	default:
		return r.errorf("unknown ErrorUnit %.40q; expected ERROR_UNIT_PACKET, ERROR_UNIT_BYTE or ERROR_UNIT_BIT", unit)
	}
	return nil
}
