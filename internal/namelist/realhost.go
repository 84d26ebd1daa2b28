package namelist

import (
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// IsRealHost reports whether text is a host of two labels or more, with or without a path, that ends in a
// real or reserved top-level domain, as intro.mp4 does not.
func IsRealHost(text []byte) bool {
	name, err := Parse(nil, text)
	if err != nil || name.HostLength == 0 || name.Wire[:name.HostLength].Count() < 2 {
		return false
	}
	var top string
	for component := range name.Wire.Components() {
		top = string(component.Value())
		break
	}
	suffix, known := publicsuffix.PublicSuffix("a." + top)
	return known || strings.Contains(suffix, ".") || slices.Contains([]string{"example", "test", "invalid", "local"}, top)
}
