package yamldoc

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// Parse reads one YAML document in UTF-8. File names it in errors.
func Parse(file string, text []byte) (*Value, error) {
	return (&builder{file: file, numbered: true}).parse(text)
}

// ParseArgument reads a value given on a command line. Source names it in errors, which have no line.
func ParseArgument(source, text string) (*Value, error) {
	return (&builder{file: source}).parse([]byte(text))
}

type builder struct {
	file     string
	numbered bool
	anchors  map[string]*Value
	aliased  int
}

func (b *builder) parse(text []byte) (*Value, error) {
	start := b.at(nil)
	if err := CheckSize(text); err != nil {
		return nil, start.Errorf("%w", err)
	}
	tokens, err := b.tokenize(string(text))
	if err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, b.syntaxError(err, text)
	}
	root := &Value{Position: start}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		if root.Kind != Empty {
			return nil, b.at(doc.Body.GetToken()).Errorf("a second YAML document starts here; a file holds one")
		}
		root, err = b.build(doc.Body, 0)
		if err != nil {
			return nil, err
		}
	}
	if b.aliased > 0 {
		root = root.clone() // aliases share their anchors' values until they are known to be within the limit
	}
	return root, nil
}

func (b *builder) syntaxError(err error, text []byte) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok {
		return b.at(nil).Errorf("not valid YAML: %w", err)
	}
	message := syntax.GetMessage()
	if strings.Contains(message, "'\t'") || strings.Contains(message, "tab character") {
		message = "a tab is used to indent; use spaces"
	}
	if i := bytes.Index(text, []byte(":\u00a0")); i >= 0 {
		message += fmt.Sprintf("; line %d has a no-break space after a colon, where YAML needs a plain one", bytes.Count(text[:i], []byte("\n"))+1)
	}
	return b.at(syntax.GetToken()).Errorf("not valid YAML: %s", message)
}

func (b *builder) at(tk *token.Token) Position {
	if tk == nil || !b.numbered {
		return Position{File: b.file}
	}
	return Position{b.file, tk.Position.Line}
}

func (b *builder) build(node ast.Node, depth int) (*Value, error) {
	if node == nil {
		return &Value{Position: b.at(nil)}, nil
	}
	v := &Value{Position: b.at(node.GetToken()), Kind: Scalar}
	if depth > maxDepth {
		return nil, tooDeep(v.Position)
	}
	switch n := node.(type) {
	case *ast.MappingNode:
		return v, b.buildMap(v, n.Values, depth)
	case *ast.MappingValueNode:
		return v, b.buildMap(v, []*ast.MappingValueNode{n}, depth)
	case *ast.SequenceNode:
		return v, b.buildList(v, n.Values, depth)
	case *ast.AnchorNode:
		return b.anchor(n, depth)
	case *ast.AliasNode:
		return b.alias(n, depth)
	case *ast.TagNode:
		return b.build(n.Value, depth)
	case *ast.MappingKeyNode:
		return b.build(n.Value, depth)
	case *ast.LiteralNode:
		v.Text = n.Value.Value
	case *ast.NullNode:
		// A typed "null" stays text: it may be a node's name.
		v.Text = n.Token.Value
		if n.Token.Type == token.ImplicitNullType || v.Text == "~" {
			v.Kind, v.Text = Empty, ""
		}
	default:
		v.Text = node.GetToken().Value
	}
	return v, nil
}

func (b *builder) buildList(v *Value, nodes []ast.Node, depth int) error {
	v.Kind = List
	for _, node := range nodes {
		item, err := b.build(node, depth+1)
		if err != nil {
			return err
		}
		v.Items = append(v.Items, item)
	}
	return nil
}

func (b *builder) buildMap(v *Value, pairs []*ast.MappingValueNode, depth int) error {
	v.Kind = Map
	seen := make(map[string]Position, len(pairs))
	var merged []*Value
	for _, pair := range pairs {
		key, err := b.build(pair.Key, depth+1)
		if err != nil {
			return err
		}
		if key.Kind != Scalar {
			return key.Errorf("a key must be a plain word")
		}
		if first, repeated := seen[key.Text]; repeated {
			return key.Errorf("key %q is repeated (first at %s); keep one", key.Text, first)
		}
		seen[key.Text] = key.Position
		item, err := b.build(pair.Value, depth+1)
		switch {
		case err != nil:
			return err
		case !pair.Key.IsMergeKey():
			v.Keys, v.Items = append(v.Keys, Word{key.Text, key.Position}), append(v.Items, item)
		case item.Kind == List:
			merged = item.Items
		default:
			merged = []*Value{item}
		}
	}
	return merge(v, merged, seen)
}

// merge adds the keys that "<<" brings in and that v does not have.
func merge(v *Value, sources []*Value, seen map[string]Position) error {
	for _, source := range sources {
		if source.Kind != Map {
			return source.Errorf("<< merges only maps")
		}
		for i, key := range source.Keys {
			if _, present := seen[key.Text]; !present {
				seen[key.Text] = key.Position
				v.Keys, v.Items = append(v.Keys, key), append(v.Items, source.Items[i])
			}
		}
	}
	return nil
}

func (b *builder) anchor(n *ast.AnchorNode, depth int) (*Value, error) {
	v, err := b.build(n.Value, depth)
	if b.anchors == nil {
		b.anchors = map[string]*Value{}
	}
	b.anchors[n.Name.GetToken().Value] = v
	return v, err
}

func (b *builder) alias(n *ast.AliasNode, depth int) (*Value, error) {
	at, name := b.at(n.GetToken()), n.Value.GetToken().Value
	target := b.anchors[name]
	if target == nil {
		return nil, at.Errorf("alias *%s has no anchor &%s before it; put text that starts with * in quotes", name, name)
	}
	count, height := measure(target)
	b.aliased += count
	if b.aliased > maxAliased {
		return nil, at.Errorf("aliases expand to more than the limit of %d values", maxAliased)
	}
	if depth+height > maxDepth {
		return nil, tooDeep(at)
	}
	return target, nil
}

func measure(v *Value) (count, height int) {
	for _, item := range v.Items {
		c, h := measure(item)
		count, height = count+c, max(height, h+1)
	}
	for _, key := range v.Keys {
		count += len(key.Text) / bytesPerValue
	}
	return count + 1 + len(v.Text)/bytesPerValue, height
}
