package fib

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Kind names an implementation of [Table].
type Kind string

// The kinds of table.
const (
	Compressed     Kind = "compressed"      // a trie of compressed components; the default
	Plain          Kind = "plain"           // the same trie with raw components
	Hash           Kind = "hash"            // a Go map keyed by wire prefix, probed longest first
	Flat           Kind = "flat"            // a tuned open-addressing hash table of wire prefixes
	Patricia       Kind = "patricia"        // an exact binary Patricia trie
	ComponentCodes Kind = "component-codes" // a trie over numbered components
)

// A Builder makes a table of sorted, distinct and valid prefixes. It must not change them.
type Builder func(entries *Entries, opts Options) (Table, error)

var registry = struct {
	sync.RWMutex
	kinds    []Kind // in the order of registration
	builders map[Kind]Builder
}{builders: map[Kind]Builder{}}

var kindSpelling = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)

// Register adds a program's own kind of table for the whole process, so that
// [ParseKind] and [Build] know it, and with them every command that takes a kind.
func Register(kind Kind, build Builder) error {
	if !kindSpelling.MatchString(string(kind)) || build == nil {
		return fmt.Errorf("table kind %q needs a builder, and a name of lower-case letters, digits, - and _", kind)
	}
	registry.Lock()
	defer registry.Unlock()
	if registry.builders[kind] != nil || slices.Contains(builtInKinds(), kind) {
		return fmt.Errorf("there is already a table kind %q", kind)
	}
	registry.kinds, registry.builders[kind] = append(registry.kinds, kind), build
	return nil
}

// Kinds returns the default kind, and the two baselines that every comparison has.
func Kinds() []Kind { return []Kind{Compressed, Plain, Hash} }

func builtInKinds() []Kind { return append(Kinds(), Flat, Patricia, ComponentCodes) }

// RegisteredKinds returns the kinds that [Register] has added.
func RegisteredKinds() []Kind {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Clone(registry.kinds)
}

// AllKinds returns every kind: those of [Kinds], the further baselines, and the registered ones.
func AllKinds() []Kind { return append(builtInKinds(), RegisteredKinds()...) }

// Choices returns the names of [AllKinds], for the readers of settings and their schemas.
func (Kind) Choices() (names []string) {
	for _, kind := range AllKinds() {
		names = append(names, string(kind))
	}
	return names
}

// ParseKind returns the kind that s names.
func ParseKind(s string) (Kind, error) {
	names := Kind(s).Choices()
	if slices.Contains(names, s) {
		return Kind(s), nil
	}
	last := len(names) - 1
	return "", fmt.Errorf("unknown table kind %q: use %s or %s", s, strings.Join(names[:last], ", "), names[last])
}

// builder returns how to build a kind that is not the trie, and nil for the trie.
func (k Kind) builder() Builder {
	switch k {
	case Hash:
		return func(entries *Entries, opts Options) (Table, error) { return buildHashTable(entries, opts), nil }
	case Flat:
		return buildFlatTable
	case Patricia:
		return buildPatriciaTable
	case ComponentCodes:
		return buildCodesTable
	default:
		registry.RLock()
		defer registry.RUnlock()
		return registry.builders[k]
	}
}
