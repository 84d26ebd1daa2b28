package topology

import (
	"html"
	"strings"
)

// gmlReader reads the Graph Modelling Language: lists of "key value", where a value is
// a word, a quoted string or another list in brackets.
type gmlReader struct {
	attributedGraph
	rest string
}

func (b *builder) readGML(text string) error {
	r := &gmlReader{attributedGraph{builder: b, whole: attributes{}}, text}
	b.line = 1
	graphs := 0
	err := r.list(0, attributes{}, func(key string, depth int) error {
		if key != "graph" {
			return r.skip(depth)
		}
		graphs++
		if graphs > 1 {
			r.warn("graphs after the first are ignored")
			return r.skip(depth)
		}
		return r.list(depth, r.whole, r.element)
	})
	if err != nil {
		return err
	}
	for i := range r.edges {
		r.edges[i].directed = r.whole["directed"] == "1"
	}
	return r.build()
}

// element reads a list inside the graph.
func (r *gmlReader) element(kind string, depth int) error {
	if kind != "node" && kind != "edge" {
		return r.skip(depth)
	}
	values := attributes{}
	e := element{line: r.line, first: values.first}
	err := r.list(depth, values, func(key string, depth int) error {
		drawing := attributes{}
		err := r.list(depth, drawing, func(_ string, depth int) error { return r.skip(depth) })
		if key == "graphics" && values["x"] == "" {
			values["x"], values["y"] = drawing["x"], drawing["y"]
		}
		return err
	})
	if err != nil {
		return err
	}
	e.id, e.source, e.target = values["id"], values["source"], values["target"]
	if kind == "node" {
		r.nodes = append(r.nodes, e)
	} else {
		r.edges = append(r.edges, e)
	}
	if err := (tally{len(r.nodes), len(r.edges)}).check(); err != nil {
		return r.errorf("%w", err)
	}
	return nil
}

func (r *gmlReader) skip(depth int) error {
	return r.list(depth, attributes{}, func(_ string, depth int) error { return r.skip(depth) })
}

// list reads up to its closing bracket, or at depth 0 to the end. It puts plain values
// in values, and leaves each inner list to inner.
func (r *gmlReader) list(depth int, values attributes, inner func(key string, depth int) error) error {
	if depth > maxDepth {
		return r.errorf("%w", errTooDeep)
	}
	for opened := r.line; ; {
		key, err := r.token()
		switch {
		case err != nil:
			return err
		case key == "" && depth == 0 || key == "]" && depth > 0:
			return nil
		case key == "":
			return r.errorf("the file ends inside the list that opens on line %d; it may be cut short", opened)
		case strings.ContainsAny(key[:1], `[]"`):
			return r.errorf("expected a key such as node or id, and found %.40q", key)
		case len(values) > maxAttributes:
			return r.errorf("%w", errTooManyAttributes)
		}
		value, err := r.token()
		switch {
		case err != nil:
		case value == "" || value == "]":
			err = r.errorf("the key %.40q has no value", key)
		case value == "[":
			err = inner(strings.ToLower(key), depth+1)
		default:
			r.keep(values, key, html.UnescapeString(strings.Trim(value, `"`)))
		}
		if err != nil {
			return err
		}
	}
}

// keep stores a value. NetworkX writes a pair by repeating its key: pos 1.5 pos 2.5.
func (r *gmlReader) keep(values attributes, key, value string) {
	if key == "pos" && isNumber(value) {
		key = "x"
		if values["x"] != "" {
			key = "y"
		}
	}
	values.set(key, value)
}

// token returns the next bracket, word or string with its quotes, and "" at the end.
func (r *gmlReader) token() (string, error) {
	for {
		trimmed := strings.TrimLeft(r.rest, " \t\r\n")
		if trimmed == "" {
			return "", nil
		}
		r.take(len(r.rest) - len(trimmed))
		switch trimmed[0] {
		case '#':
			comment, _, _ := strings.Cut(trimmed, "\n")
			r.take(len(comment))
			continue
		case '[', ']':
			return r.take(1), nil
		case '"':
			inside, _, closed := strings.Cut(trimmed[1:], `"`)
			if !closed {
				return "", r.errorf("this string has no closing quote")
			}
			return r.take(len(inside) + 2), nil
		}
		if end := strings.IndexAny(trimmed, " \t\r\n[]\""); end >= 0 {
			return r.take(end), nil
		}
		return r.take(len(trimmed)), nil
	}
}

func (r *gmlReader) take(length int) (taken string) {
	taken, r.rest = r.rest[:length], r.rest[length:]
	r.line += strings.Count(taken, "\n")
	return taken
}
