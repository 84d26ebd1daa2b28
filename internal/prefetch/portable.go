//go:build !(amd64 || arm64) || purego

package prefetch

import "unsafe"

// Line does nothing on this platform.
func Line(unsafe.Pointer) {}

// ThreeLines does nothing on this platform.
func ThreeLines(unsafe.Pointer) {}
