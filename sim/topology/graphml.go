package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// graphMLItem is a <key>, a <node>, an <edge>, or a <data> of the whole graph.
type graphMLItem struct {
	line     int
	ID       string `xml:"id,attr"`
	Key      string `xml:"key,attr"`
	Text     string `xml:",chardata"`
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
	items    map[string][]graphMLItem     // by element name
	keyNames map[string]string            // by key id, in lower case: the ids differ from file to file
	defaults map[string]map[string]string // by element name, then key name
	directed bool
}

func (b *builder) readGraphML(text string) error {
	err := b.checkLines(text, func(t *tally, line string) {
		t.nodes, t.links = t.nodes+countTags(line, "node"), t.links+countTags(line, "edge")
	})
	if err != nil {
		return err
	}
	r := &graphMLReader{
		builder: b, items: map[string][]graphMLItem{},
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
	g := attributedGraph{builder: b, nodes: r.elements("node"), edges: r.elements("edge"), whole: attributes{}}
	for _, data := range r.items["data"] {
		g.whole.set(cmp.Or(r.keyNames[data.Key], data.Key), data.Text)
	}
	return g.build()
}

// shallowXML refuses elements that are nested deeper than maxDepth.
type shallowXML struct {
	source *xml.Decoder
	depth  int
}

func (s *shallowXML) Token() (xml.Token, error) {
	token, err := s.source.Token()
	switch token.(type) {
	case xml.StartElement:
		s.depth++
		if s.depth > maxDepth {
			return nil, errTooDeep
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
		case name == "key" || name == "data" || name == "node" || name == "edge":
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

// keep reads an item. It counts them again, since the first count misses tags with a namespace prefix.
func (r *graphMLReader) keep(decoder *xml.Decoder, start *xml.StartElement) error {
	item, name := graphMLItem{line: r.line}, start.Name.Local
	err := decoder.DecodeElement(&item, start)
	r.items[name] = append(r.items[name], item)
	switch {
	case item.Nested != nil:
		return errors.New("a graph inside a node cannot be read; ungroup its nodes")
	case len(r.items["key"]) > maxAttributes || len(r.items["data"]) > maxAttributes:
		return errTooManyAttributes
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

// elements returns the nodes or the edges.
func (r *graphMLReader) elements(kind string) []element {
	elements := make([]element, len(r.items[kind]))
	for i, item := range r.items[kind] {
		elements[i] = element{
			line: item.line, id: item.ID, source: item.Source, target: item.Target,
			directed: item.Directed == "true" || r.directed && item.Directed != "false",
			first:    func(names ...string) string { return r.attribute(kind, item, names...) },
		}
	}
	return elements
}
