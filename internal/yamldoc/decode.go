package yamldoc

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/namefold/namefold/internal/suggest"
	"github.com/namefold/namefold/internal/units"
)

// Decode fills a struct from v. Fields that v does not mention keep their values.
//
// A field is a string, bool, number, time.Duration, Word, *Value, struct, encoding.TextUnmarshaler, or a pointer
// to or slice of those. A single value stands for a list of one. Embedded structs are flattened, and an untagged
// Position field receives the struct's own place. The tags are:
//
//	key:"name"          the YAML key; add ",required", or ",short" if a value that is no map fills this field
//	key:",rest"         on a Rest, which takes the keys that no field has
//	doc:"text"          the description in the schema
//	unit:"bitrate"      or bytes, fraction, frequency; see package units
//	enum:"a|b"          the accepted words, unless the type has a method Choices() []string
//	min:"1" max:"100"   bounds; above:"0" excludes its bound
func Decode[T any](v *Value, target *T) error {
	return decode(v, reflect.ValueOf(target).Elem(), field{key: "the file"})
}

var (
	positionType = reflect.TypeFor[Position]()
	wordType     = reflect.TypeFor[Word]()
	valueType    = reflect.TypeFor[*Value]()
	durationType = reflect.TypeFor[time.Duration]()
)

type field struct {
	reflect.StructField
	key             string
	required, short bool
}

func fieldsOf(t reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if tag, ok := f.Tag.Lookup("key"); ok && f.Type != restType {
			parts := strings.Split(tag, ",")
			fields = append(fields, field{f, parts[0], slices.Contains(parts[1:], "required"), slices.Contains(parts[1:], "short")})
		}
	}
	return fields
}

// restField returns the index of the struct's Rest, or nil.
func restField(t reflect.Type) []int {
	for _, f := range reflect.VisibleFields(t) {
		if f.Type == restType {
			return f.Index
		}
	}
	return nil
}

// readsText reports whether a type parses itself.
func readsText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func decode(v *Value, target reflect.Value, f field) error {
	switch t := target.Type(); {
	case t == valueType:
		target.Set(reflect.ValueOf(v))
		return nil
	case t.Kind() == reflect.Pointer:
		if target.IsNil() {
			target.Set(reflect.New(t.Elem()))
		}
		return decode(v, target.Elem(), f)
	case t.Kind() == reflect.Slice && !readsText(t):
		return decodeList(v, target, f)
	case t.Kind() == reflect.Struct && t != wordType && !readsText(t):
		return decodeStruct(v, target, f)
	case v.Kind == Empty:
		return v.Errorf("%s has no value", f.key)
	case v.Kind != Scalar:
		return v.Errorf("%s takes a single value, not a list or a map", f.key)
	}
	if err := decodeScalar(v, target, f.Tag); err != nil {
		return v.Errorf("%s: %w", f.key, err)
	}
	return nil
}

func decodeList(v *Value, target reflect.Value, f field) error {
	items := v.Items
	if v.Kind == Scalar || v.Kind == Map {
		items = []*Value{v}
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decode(item, target.Index(i), f); err != nil {
			return err
		}
	}
	return nil
}

func decodeStruct(v *Value, target reflect.Value, parent field) error {
	if place, ok := target.Type().FieldByName("Position"); ok && place.Type == positionType {
		target.FieldByIndex(place.Index).Set(reflect.ValueOf(v.Position))
	}
	fields := fieldsOf(target.Type())
	if v.Kind == Scalar || v.Kind == List {
		if i := slices.IndexFunc(fields, func(f field) bool { return f.short }); i >= 0 {
			fields[i].key = parent.key
			return decode(v, target.FieldByIndex(fields[i].Index), fields[i])
		}
		return v.Errorf("%s takes keys and values (%s)", parent.key, strings.Join(keysOf(fields), ", "))
	}
	var rest *Value
	if index := restField(target.Type()); index != nil {
		rest = &target.FieldByIndex(index).Addr().Interface().(*Rest).Value
		*rest = Value{Position: v.Position, Kind: Map}
	}
	for i, key := range v.Keys {
		j := slices.IndexFunc(fields, func(f field) bool { return f.key == key.Text })
		if j < 0 && rest != nil {
			rest.Keys, rest.Items = append(rest.Keys, key), append(rest.Items, v.Items[i])
			continue
		}
		if j < 0 {
			return key.Errorf("unknown key %q in %s; %s", key.Text, parent.key, suggest.Hint(key.Text, keysOf(fields)))
		}
		if err := decode(v.Items[i], target.FieldByIndex(fields[j].Index), fields[j]); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if f.required && v.Get(f.key) == nil {
			return v.Errorf("%s needs the key %q", parent.key, f.key)
		}
	}
	return nil
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	return keys
}

// choicesOf returns the words that a field accepts, or nil for any.
func choicesOf(t reflect.Type, tag reflect.StructTag) []string {
	if chooser, ok := reflect.Zero(t).Interface().(interface{ Choices() []string }); ok {
		return chooser.Choices()
	}
	if enum := tag.Get("enum"); enum != "" {
		return strings.Split(enum, "|")
	}
	return nil
}

func decodeScalar(v *Value, target reflect.Value, tag reflect.StructTag) error {
	if choices := choicesOf(target.Type(), tag); choices != nil && !slices.Contains(choices, v.Text) {
		return fmt.Errorf("unknown value %q; %s", v.Text, suggest.Hint(v.Text, choices))
	}
	if reader, ok := target.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return reader.UnmarshalText([]byte(v.Text))
	}
	switch target.Kind() {
	case reflect.Struct:
		target.Set(reflect.ValueOf(Word{v.Text, v.Position}))
	case reflect.String:
		target.SetString(v.Text)
	case reflect.Bool:
		truth, ok := map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}[strings.ToLower(v.Text)]
		if !ok {
			return fmt.Errorf("%q is neither true nor false", v.Text)
		}
		target.SetBool(truth)
	default:
		return decodeNumber(v.Text, target, tag)
	}
	return nil
}

func decodeNumber(text string, target reflect.Value, tag reflect.StructTag) error {
	if target.CanFloat() {
		number, err := parseFloat(text, tag.Get("unit"))
		if err != nil {
			return err
		}
		target.SetFloat(number)
		return checkBounds(text, number, tag)
	}
	number, err := parseWhole(text, target.Type(), tag.Get("unit"))
	switch {
	case err != nil:
		return err
	case target.CanUint() && !target.OverflowUint(number):
		target.SetUint(number)
	case target.CanInt() && !target.OverflowInt(int64(number)):
		target.SetInt(int64(number))
	default:
		return fmt.Errorf("%s is too large", text)
	}
	return checkBounds(text, float64(number), tag)
}

func parseFloat(text, unit string) (float64, error) {
	switch unit {
	case "bitrate":
		return units.ParseBitRate(text)
	case "fraction":
		return units.ParseFraction(text)
	case "frequency":
		return units.ParseFrequency(text)
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return number, nil
}

func parseWhole(text string, t reflect.Type, unit string) (uint64, error) {
	switch {
	case t == durationType:
		d, err := units.ParseDuration(text)
		return uint64(d), err
	case unit == "bytes":
		size, err := units.ParseBytes(text)
		return uint64(size), err
	case t.Kind() == reflect.Uint64:
		if exact, err := strconv.ParseUint(text, 10, 64); err == nil {
			return exact, nil
		}
	}
	count, err := units.ParseCount(text)
	return uint64(count), err
}

func checkBounds(text string, number float64, tag reflect.StructTag) error {
	if least, ok := bound(tag, "min"); ok && number < least {
		return fmt.Errorf("%s is too small; the least is %s", text, tag.Get("min"))
	}
	if floor, ok := bound(tag, "above"); ok && number <= floor {
		return fmt.Errorf("must be more than %s", tag.Get("above"))
	}
	if most, ok := bound(tag, "max"); ok && number > most {
		return fmt.Errorf("%s is too large; the limit is %s", text, tag.Get("max"))
	}
	return nil
}

func bound(tag reflect.StructTag, name string) (float64, bool) {
	number, err := strconv.ParseFloat(tag.Get(name), 64)
	return number, err == nil
}
