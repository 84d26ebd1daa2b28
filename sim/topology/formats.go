package topology

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Format is a kind of topology file.
type Format string

// The formats that Parse reads.
const (
	MiniNDN         Format = "mini-ndn"
	NDNSIM          Format = "ndnsim"
	GraphML         Format = "graphml"
	RocketfuelMap   Format = "rocketfuel-cch"
	RocketfuelIntra Format = "rocketfuel-intra"
	YAML            Format = "yaml"
	GML             Format = "gml"
	BRITE           Format = "brite"
	SNDlib          Format = "sndlib"
	ASRelationships Format = "caida-as-rel"
	NodeLink        Format = "node-link"
)

// A format says how to tell one kind of file, and how to read it.
type format struct {
	name        Format
	description string
	// A file is of the first format whose opens accepts its first line, or whose marks accepts the
	// earliest line. Either may be nil.
	opens, marks func(line string) bool
	read         func(b *builder, text string) error
}

var formats = []format{
	{GraphML, "GraphML", startsWith("<"), nil, (*builder).readGraphML},
	{GML, "GML", nil, regexp.MustCompile(`^graph\s*(\[.*)?$`).MatchString, (*builder).readGML},
	{BRITE, "BRITE", regexp.MustCompile(`^Topology:\s*\(`).MatchString, nil, (*builder).readBRITE},
	{SNDlib, "SNDlib's native format", startsWith("?SNDlib"), regexp.MustCompile(`^NODES\s*\($`).MatchString, (*builder).readSNDlib},
	{ASRelationships, "CAIDA AS relationships", asRelationship.MatchString, nil, (*builder).readASRelationships},
	{NDNSIM, `ndnSIM ("router" and "link" sections)`, nil, isNDNSIMLine, (*builder).readNDNSIM}, // which skips whatever comes before
	{MiniNDN, "Mini-NDN ([nodes] and [links])", nil, isMiniNDNLine, (*builder).readMiniNDN},
	{YAML, "YAML with the key topology", nil, isYAMLLine, (*builder).readYAML},
	{RocketfuelMap, "Rocketfuel .cch", mapLine.MatchString, nil, (*builder).readRocketfuelMap},
	// These two are told by what is left: see Detect.
	{NodeLink, "NetworkX node-link JSON", nil, nil, (*builder).readNodeLink},
	{RocketfuelIntra, "Rocketfuel .intra", nil, nil, (*builder).readRocketfuelIntra},
}

var (
	yamlLine = regexp.MustCompile(`^(\{.*)?["']?topology["']?\s*:`)
	mapLine  = regexp.MustCompile(`^(\d+\s+@|-\d+\s+=)`)
)

func startsWith(prefix string) func(string) bool {
	return func(line string) bool { return strings.HasPrefix(line, prefix) }
}

func isNDNSIMLine(line string) bool { return ndnSIMSection(line) == "router" }

func isMiniNDNLine(line string) bool {
	section, _ := miniNDNHeading(line)
	return miniNDNRole(section) != ignoredSection
}

func isYAMLLine(line string) bool {
	return strings.Contains(line, "topology") && yamlLine.MatchString(line)
}

// Detect tells the format of a text, or returns "" if it is none.
func Detect(text []byte) Format {
	var first string
	for _, line := range contentLines(view(text)) {
		isFirst := first == ""
		first = cmp.Or(first, line)
		if isFirst && line[0] == '{' && isNodeLink(view(text)) {
			return NodeLink
		}
		for _, f := range formats {
			if isFirst && f.opens != nil && f.opens(line) || f.marks != nil && f.marks(line) {
				return f.name
			}
		}
	}
	if fields := words(first); len(fields) == 3 && !strings.HasSuffix(fields[0], ":") && isNumber(fields[2]) {
		return RocketfuelIntra
	}
	return ""
}

// reader returns how to read a format, or nil if there is none such.
func reader(name Format) func(*builder, string) error {
	if i := slices.IndexFunc(formats, func(f format) bool { return f.name == name }); i >= 0 {
		return formats[i].read
	}
	return nil
}

func (b *builder) unknownFormat(text string) error {
	var expected []string
	for _, f := range formats {
		expected = append(expected, f.description)
	}
	for number, line := range contentLines(text) {
		b.line = number
		return b.errorf("%.40q does not start a topology; expected one of: %s", line, strings.Join(expected, ", "))
	}
	return fmt.Errorf("%s is empty; expected one of: %s", b.file, strings.Join(expected, ", "))
}
