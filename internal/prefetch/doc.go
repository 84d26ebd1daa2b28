// Package prefetch asks the processor to load memory that will soon be read.
// It is only a hint, so the portable version does nothing.
package prefetch
