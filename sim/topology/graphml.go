package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/units"
)

// graphMLItem is a <key>, <node> or <edge>.
type graphMLItem struct {
	line     int
	ID       string `xml:"id,attr"`
	Name     string `xml:"attr.name,attr"`
	For      string `xml:"for,attr"`
	Default  string `xml:"default"`
	Source   string `xml:"source,attr"`
	Target   string `xml:"target,attr"`
	Directed string `xml:"directed,attr"`
	Data     []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`
	Nested *struct{} `xml:"graph"`
}

type graphMLReader struct {
	*builder
	items      map[string][]graphMLItem     // by element name
	keyNames   map[string]string            // by key id, in lower case: the ids differ from file to file
	defaults   map[string]map[string]string // by element name, then key name
	directed   bool
	ids        map[string]int
	geographic []bool // by node: its place is a longitude and a latitude
}

func (b *builder) readGraphML(text string) error {
	err := b.checkLines(text, func(t *tally, line string) {
		t.nodes, t.links = t.nodes+countTags(line, "node"), t.links+countTags(line, "edge")
	})
	if err != nil {
		return err
	}
	r := &graphMLReader{
		builder: b, items: map[string][]graphMLItem{}, ids: map[string]int{},
		keyNames: map[string]string{}, defaults: map[string]map[string]string{"node": {}, "edge": {}},
	}
	if err := r.scan(text); err != nil {
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			b.line = syntax.Line
			return b.errorf("not valid XML: %s", syntax.Msg)
		}
		return b.errorf("%w", err)
	}
	for _, key := range r.items["key"] {
		r.keyNames[key.ID] = strings.ToLower(key.Name)
		for element, defaults := range r.defaults {
			if key.Default != "" && (key.For == element || key.For == "all" || key.For == "") {
				defaults[r.keyNames[key.ID]] = strings.TrimSpace(key.Default)
			}
		}
	}
	if err := r.nodes(); err != nil {
		return err
	}
	return r.edges()
}

// maxXMLDepth bounds the decoder's stack of open elements. A drawing from yEd has about ten.
const maxXMLDepth = 100

// shallowXML refuses elements that are nested deeper than maxXMLDepth.
type shallowXML struct {
	source *xml.Decoder
	depth  int
}

func (s *shallowXML) Token() (xml.Token, error) {
	token, err := s.source.Token()
	switch token.(type) {
	case xml.StartElement:
		s.depth++
		if s.depth > maxXMLDepth {
			return nil, fmt.Errorf("nested deeper than the limit of %d levels", maxXMLDepth)
		}
	case xml.EndElement:
		s.depth--
	}
	return token, err
}

func (r *graphMLReader) scan(text string) error {
	source := xml.NewDecoder(strings.NewReader(text))
	source.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	decoder := xml.NewTokenDecoder(&shallowXML{source: source})
	for seen := map[string]bool{}; ; {
		token, err := decoder.Token()
		r.line, _ = source.InputPos()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		switch name := start.Name.Local; {
		case !seen["graphml"] && name != "graphml":
			return errors.New("this XML starts with <" + name + ">; expected <graphml>")
		case name == "key" || name == "node" || name == "edge":
			err = r.keep(decoder, &start)
		case name == "hyperedge" || name == "graph" && seen[name]:
			r.warn("hyperedges, and graphs after the first, are ignored")
			err = decoder.Skip()
		case name == "graph":
			for _, attribute := range start.Attr {
				r.directed = r.directed || attribute.Name.Local == "edgedefault" && attribute.Value == "directed"
			}
		}
		if err != nil {
			return err
		}
		seen[start.Name.Local] = true
	}
}

// maxGraphMLKeys is the most attributes that a file may declare.
const maxGraphMLKeys = 10_000

// keep reads an item. It counts them again, since the first count misses tags with a namespace prefix.
func (r *graphMLReader) keep(decoder *xml.Decoder, start *xml.StartElement) error {
	item, name := graphMLItem{line: r.line}, start.Name.Local
	err := decoder.DecodeElement(&item, start)
	r.items[name] = append(r.items[name], item)
	switch {
	case item.Nested != nil:
		return errors.New("a graph inside a node cannot be read; ungroup its nodes")
	case len(r.items["key"]) > maxGraphMLKeys:
		return fmt.Errorf("more than the limit of %d keys", maxGraphMLKeys)
	}
	return cmp.Or(err, tally{len(r.items["node"]), len(r.items["edge"])}.check())
}

// attribute returns the first of the named attributes that a node or edge has.
func (r *graphMLReader) attribute(element string, item graphMLItem, names ...string) string {
	for _, name := range names {
		value := r.defaults[element][name]
		for _, data := range item.Data {
			if cmp.Or(r.keyNames[data.Key], strings.ToLower(data.Key)) == name {
				value = strings.Join(strings.Fields(data.Value), " ")
			}
		}
		if value != "" {
			return value
		}
	}
	return ""
}

func (r *graphMLReader) nodes() error {
	label := func(node graphMLItem) string { return cmp.Or(r.attribute("node", node, "label", "name"), node.ID) }
	uses := map[string]int{}
	for _, node := range r.items["node"] {
		uses[label(node)]++
	}
	for i, node := range r.items["node"] {
		r.line = node.line
		if _, repeated := r.ids[node.ID]; repeated || node.ID == "" {
			return r.errorf("the node's id %.40q is empty or repeated; each needs its own", node.ID)
		}
		name := label(node)
		if uses[name] > 1 {
			r.warn("nodes that share a label are named LABEL-ID", name)
			for uses[name] > 0 {
				name += "-" + node.ID
			}
			uses[name] = 1
		}
		if r.attribute("node", node, "hyperedge") == "1" {
			r.warn("junctions of shared links become routers")
		}
		place := parsePlace(r.attribute("node", node, "longitude", "lon"), r.attribute("node", node, "latitude", "lat"))
		r.ids[node.ID], r.geographic = i, append(r.geographic, place != nil && math.Abs(place.Y) <= 90 && math.Abs(place.X) <= 360)
		if err := r.addNode(name, cmp.Or(place, parsePlace(r.attribute("node", node, "x"), r.attribute("node", node, "y")))); err != nil {
			return err
		}
	}
	return nil
}

func (r *graphMLReader) edges() error {
	unpaired := map[[2]int]int{} // directed edges that wait for their opposites
	for _, edge := range r.items["edge"] {
		r.line = edge.line
		from, hasFrom := r.ids[edge.Source]
		to, hasTo := r.ids[edge.Target]
		if !hasFrom || !hasTo {
			return r.errorf("the edge joins %.40q and %.40q; both must be ids of nodes", edge.Source, edge.Target)
		}
		if edge.Directed == "true" || r.directed && edge.Directed != "false" {
			r.warn("directed edges become two-way links; of two opposite edges, the first is read")
			if unpaired[[2]int{to, from}] > 0 {
				unpaired[[2]int{to, from}]--
				continue
			}
			unpaired[[2]int{from, to}]++
		}
		link := Link{From: from, To: to}
		var cost *float64
		if weight := r.attribute("edge", edge, "cost", "weight"); weight != "" {
			if err := set(r.builder, "weight", &cost, parseCost, weight); err != nil {
				return err
			}
		}
		link.Delay, link.Bandwidth = r.delay(edge, link), r.bandwidth(edge)
		if err := r.addLink(link, cost); err != nil {
			return err
		}
	}
	return nil
}

const unreadable = "a delay or speed that has no unit, or cannot be read, is ignored"

func (r *graphMLReader) delay(edge graphMLItem, link Link) *time.Duration {
	if text := r.attribute("edge", edge, "delay", "latency"); text != "" {
		if delay, err := units.ParseDuration(text); err == nil {
			return &delay
		}
		r.warn(unreadable, text)
	}
	if !r.geographic[link.From] || !r.geographic[link.To] {
		return nil
	}
	const kilometre = 5 * time.Microsecond // of light in fibre
	r.warn("delays are estimated from great-circle distance, at 200 km per ms")
	distance := kilometres(*r.Nodes[link.From].Place, *r.Nodes[link.To].Place)
	return new(time.Duration(distance * float64(kilometre)).Round(time.Microsecond))
}

// kilometres is the haversine distance on a sphere of the Earth's mean radius.
func kilometres(a, b Point) float64 {
	const radius, degree = 6371.0, math.Pi / 180
	north, east := math.Sin((b.Y-a.Y)*degree/2), math.Sin((b.X-a.X)*degree/2)
	return 2 * radius * math.Asin(min(1, math.Sqrt(north*north+math.Cos(a.Y*degree)*math.Cos(b.Y*degree)*east*east)))
}

func (r *graphMLReader) bandwidth(edge graphMLItem) *float64 {
	stated := []string{withUnit(r.attribute("edge", edge, "linkspeedraw"), "bps"), r.attribute("edge", edge, "bandwidth", "capacity")}
	if speed, unit := r.attribute("edge", edge, "linkspeed"), r.attribute("edge", edge, "linkspeedunits"); speed != "" && unit != "" {
		stated = append(stated, speed+strings.TrimSuffix(unit, "bps")+"bps")
	}
	for _, text := range stated {
		if rate, err := units.ParseBitRate(text); err == nil {
			return &rate
		} else if text != "" {
			r.warn(unreadable, text)
		}
	}
	label := r.attribute("edge", edge, "linklabel", "linktype")
	if rate := labelledSpeed(label); rate > 0 {
		r.warn("speeds are taken from links' labels, the upper end where that is a range", label)
		return &rate
	}
	return nil
}
