//go:build !purego

package namecodec

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI2 //nolint:unused // the assembly reads it

// match is matchByWords with one vector comparison for each symbol, so that no
// branch depends on a symbol's length. It hands over to matchByWords where it cannot load.
//
//go:noescape
func match(d *Dictionary, code []byte, bit int, text []byte, from, to int) (endBit int, ok bool)
