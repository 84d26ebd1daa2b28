package yamldoc

import (
	"encoding/json"
	"reflect"
	"strings"
)

// Schema returns the JSON Schema (draft 7, which editors know) of the documents that Decode reads into a T.
func Schema[T any](title string) ([]byte, error) {
	root := schemaOf(reflect.TypeFor[T](), "")
	root.Dialect, root.Title = "http://json-schema.org/draft-07/schema#", title
	text, err := json.MarshalIndent(root, "", " ")
	return append(text, '\n'), err
}

type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        types              `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *bool              `json:"additionalProperties,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
}

// types is a list of JSON types, written with spaces between them.
type types string

func (t types) MarshalJSON() ([]byte, error) {
	if names := strings.Fields(string(t)); len(names) > 1 {
		return json.Marshal(names)
	}
	return json.Marshal(string(t))
}

const startsWithNumber = `^\s*\+?\.?[0-9]`

func schemaOf(t reflect.Type, tag reflect.StructTag) *schema {
	switch {
	case t == valueType:
		return &schema{}
	case t.Kind() == reflect.Pointer:
		return schemaOf(t.Elem(), tag)
	case t.Kind() == reflect.Slice:
		item := schemaOf(t.Elem(), tag)
		return &schema{AnyOf: []*schema{{Type: "array null", Items: item}, item}}
	case choicesOf(t, tag) != nil:
		return &schema{Enum: choicesOf(t, tag)}
	case t == wordType || t.Kind() == reflect.String:
		return &schema{Type: "string number boolean"} // an editor reads a name such as 1 or no as something else
	case t.Kind() == reflect.Struct:
		return structSchema(t)
	case t.Kind() == reflect.Bool:
		return &schema{Type: "boolean"}
	case t == durationType:
		return &schema{Type: "string integer", Pattern: startsWithNumber, Minimum: new(0.0), Maximum: new(0.0)}
	case tag.Get("unit") == "bitrate":
		return &schema{Type: "string", Pattern: startsWithNumber}
	}
	return numberSchema(t, tag)
}

func numberSchema(t reflect.Type, tag reflect.StructTag) *schema {
	s := &schema{Type: "integer string", Pattern: startsWithNumber, Minimum: new(0.0)}
	if t.Kind() == reflect.Float64 {
		s.Type = "number string"
		if tag.Get("unit") == "" {
			s = &schema{Type: "number"}
		}
	}
	if tag.Get("unit") == "fraction" {
		s.Maximum = new(1.0)
	}
	for name, target := range map[string]**float64{"min": &s.Minimum, "above": &s.Above, "max": &s.Maximum} {
		if number, ok := bound(tag, name); ok {
			*target = &number
		}
	}
	return s
}

func structSchema(t reflect.Type) *schema {
	object := &schema{Type: "object", Additional: new(restField(t) != nil), Properties: map[string]*schema{}}
	whole := object
	for _, f := range fieldsOf(t) {
		property := schemaOf(f.Type, f.Tag)
		property.Description = f.Tag.Get("doc")
		object.Properties[f.key] = property
		if f.required {
			object.Required = append(object.Required, f.key)
		}
		if f.short {
			whole = &schema{AnyOf: []*schema{schemaOf(f.Type, f.Tag), object}}
		}
	}
	return whole
}
