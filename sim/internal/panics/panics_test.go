package panics

import (
	"runtime"
	"testing"
)

func TestWhereFindsTheProgramsOwnCode(t *testing.T) {
	for want, functions := range map[string][]string{
		"main.f (x.go:3)":  {"runtime.gopanic", "math/rand/v2.(*Rand).IntN", "main.f", module + "sim.Run"},
		"cache.f (x.go:2)": {"runtime.gopanic", "thesis/cache.f", module + "forwarder.g"},
		"lib.f (x.go:1)":   {"example.org/lib.f", "main.g"},
		"ndn.MustParseURI (x.go:1), called by main.f (x.go:3)": {module + "ndn.MustParseURI", module + "app.g", "main.f"},
		"fib.f (x.go:1)": {module + "fib.f", module + "sim.Run", "main.main"},
	} {
		var stack []runtime.Frame
		for i, function := range functions {
			stack = append(stack, runtime.Frame{Function: function, File: "/src/x.go", Line: i + 1})
		}
		if got := where(stack, "thesis"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
