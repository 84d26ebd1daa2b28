package topology

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
)

// isNodeLink reports whether a text is a JSON object that has "nodes" before any "topology",
// the key of a scenario. A damaged one counts, so that it gets this reader's error.
func isNodeLink(text string) bool {
	decoder := json.NewDecoder(strings.NewReader(text))
	if _, err := decoder.Token(); err != nil {
		return false
	}
	for {
		key, err := decoder.Token()
		if err != nil || key == "topology" {
			return false
		}
		if key == "nodes" || key == "links" || key == "edges" || key == "multigraph" {
			return true
		}
		if decoder.Decode(new(json.RawMessage)) != nil {
			return false
		}
	}
}

// nodeLinkReader reads what NetworkX's node_link_data writes, one element at a time.
type nodeLinkReader struct {
	attributedGraph
	*json.Decoder
	text     string
	counted  int // bytes of text whose lines are in line
	directed bool
	hasEdges bool
}

func (b *builder) readNodeLink(text string) error {
	r := &nodeLinkReader{attributedGraph: attributedGraph{builder: b, whole: attributes{}}, Decoder: json.NewDecoder(strings.NewReader(text)), text: text}
	b.line = 1
	if err := r.scan(); err != nil {
		r.locate()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return b.errorf("the JSON ends early; the file may be cut short")
		}
		return b.errorf("not node-link JSON: %w", err)
	}
	if !r.hasEdges {
		return b.errorf(`this JSON has no list "links" or "edges"; NetworkX writes one with node_link_data`)
	}
	for i := range r.edges {
		r.edges[i].directed = r.directed
	}
	return r.build()
}

// locate moves line to the start of the next value.
func (r *nodeLinkReader) locate() {
	next := len(r.text) - len(strings.TrimLeft(r.text[r.InputOffset():], ", \t\r\n"))
	if next > r.counted {
		r.line += strings.Count(r.text[r.counted:next], "\n")
		r.counted = next
	}
}

func (r *nodeLinkReader) scan() error {
	if _, err := r.Token(); err != nil {
		return err
	}
	for r.More() {
		key, err := r.Token()
		switch {
		case err != nil:
		case key == "nodes":
			err = r.elements(&r.nodes)
		case key == "links" || key == "edges":
			r.hasEdges = true
			err = r.elements(&r.edges)
		case key == "directed":
			err = r.Decode(&r.directed)
		default:
			var value json.RawMessage
			err = r.Decode(&value)
			if key == "graph" && err == nil && value[0] == '{' {
				r.whole, err = jsonAttributes(value)
			}
		}
		if err != nil {
			return err
		}
	}
	if _, err := r.Token(); err != nil {
		return err
	}
	if strings.TrimSpace(r.text[r.InputOffset():]) != "" {
		return errors.New("more text follows the graph")
	}
	return nil
}

func (r *nodeLinkReader) elements(into *[]element) error {
	opening, err := r.Token()
	if err != nil {
		return err
	}
	if opening != json.Delim('[') {
		return errors.New("nodes and links must be lists")
	}
	for r.More() {
		r.locate()
		var object json.RawMessage
		if err := r.Decode(&object); err != nil {
			return err
		}
		values, err := jsonAttributes(object)
		if err != nil {
			return err
		}
		*into = append(*into, element{line: r.line, id: values["id"], source: values["source"], target: values["target"], first: values.first})
		if err := (tally{len(r.nodes), len(r.edges)}).check(); err != nil {
			return err
		}
	}
	_, err = r.Token()
	return err
}

// jsonAttributes keeps numbers as they are written. A list, such as a grid's id [0, 1], becomes "0,1".
func jsonAttributes(object json.RawMessage) (attributes, error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(object, &fields) != nil {
		return nil, errors.New(`each node and link must be an object such as {"id": 1}`)
	}
	if len(fields) > maxAttributes {
		return nil, errTooManyAttributes
	}
	values := attributes{}
	for _, name := range slices.Sorted(maps.Keys(fields)) { // names that differ only in case must not race
		raw := fields[name]
		var parts []json.RawMessage
		if json.Unmarshal(raw, &parts) != nil {
			parts = []json.RawMessage{raw}
		}
		texts := make([]string, len(parts))
		for i, part := range parts {
			if json.Unmarshal(part, &texts[i]) != nil && part[0] != '{' {
				texts[i] = string(part)
			}
		}
		if name == "pos" && len(texts) >= 2 {
			values["x"], values["y"] = texts[0], texts[1]
		}
		values.set(name, strings.Join(texts, ","))
	}
	return values, nil
}
