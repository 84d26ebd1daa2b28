// Package cachepolicy holds eviction and placement policies from the literature on caching.
// They are written on the exported interfaces of package forwarder, as any other can be.
// An instance serves one forwarder.
package cachepolicy

// grown returns s, lengthened with zeros if need be so that s[i] exists.
func grown[T any](s []T, i int) []T {
	if i < len(s) {
		return s
	}
	return append(s, make([]T, i+1-len(s))...)
}
