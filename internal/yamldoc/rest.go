package yamldoc

import (
	"fmt"
	"reflect"
)

// Rest is the keys of a map that its struct does not declare, kept for whoever knows them. A field of
// this type has the tag key:",rest". It is what an extend.Params holds.
type Rest struct {
	Owner string // names the map in errors
	Value Value  // a map, or empty
}

var restType = reflect.TypeFor[Rest]()

// Decode is the package's Decode for a struct that was declared outside this module, whose fields are checked first.
func (r Rest) Decode(target any) error {
	pointer := reflect.ValueOf(target)
	if pointer.Kind() != reflect.Pointer || pointer.Elem().Kind() != reflect.Struct {
		return r.Errorf("parameters are decoded into a pointer to a struct, not %T", target)
	}
	t := pointer.Elem().Type()
	if err := checkFields(t, 0); err != nil {
		return r.Errorf("%w", err)
	}
	if len(fieldsOf(t)) == 0 && len(r.Value.Keys) > 0 {
		key := r.Value.Keys[0]
		return key.Errorf("unknown key %q: %s takes no parameters", key.Text, r.Owner)
	}
	return decodeStruct(&r.Value, pointer.Elem(), field{key: r.Owner})
}

// Errorf returns an error that starts with the map's position and owner.
func (r Rest) Errorf(format string, args ...any) error {
	return r.Value.Errorf("%s: %w", r.Owner, fmt.Errorf(format, args...))
}

// String returns the keys as a YAML map on one line.
func (r Rest) String() string {
	r.Value.Kind = Map
	return r.Value.String()
}

// checkFields refuses the tagged fields that decode cannot fill.
func checkFields(t reflect.Type, depth int) error {
	if depth > maxDepth {
		return nil // a type that contains itself; no document is this deep
	}
	for _, f := range fieldsOf(t) {
		if !f.IsExported() {
			return fmt.Errorf("the field %s has a key, so it must be exported", f.Name)
		}
		inner := f.Type
		for !readsText(inner) && (inner.Kind() == reflect.Pointer || inner.Kind() == reflect.Slice) {
			inner = inner.Elem()
		}
		switch zero := reflect.Zero(inner); {
		case readsText(inner), zero.CanInt(), zero.CanUint(), zero.CanFloat(), inner.Kind() == reflect.Bool, inner.Kind() == reflect.String:
		case inner.Kind() == reflect.Struct:
			if err := checkFields(inner, depth+1); err != nil {
				return err
			}
		default:
			return fmt.Errorf("the field %s is a %s, which a parameter cannot be", f.Name, f.Type)
		}
	}
	return nil
}
