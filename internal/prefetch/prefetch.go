//go:build (amd64 || arm64) && !purego

package prefetch

import "unsafe"

// Line starts loading the cache line at p.
//
//go:noescape
func Line(p unsafe.Pointer)

// ThreeLines starts loading the cache line at p and the two after it.
// They need not be mapped.
//
//go:noescape
func ThreeLines(p unsafe.Pointer)
