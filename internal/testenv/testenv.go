// Package testenv finds the outside data and programs that some tests need.
//
// On a bare machine such a test skips, with a reason. Where NAMEFOLD_SHARED is
// set, as it is in CI, it fails instead, so that a broken set-up cannot pass
// for a green run. Only tests against the optional NDN peers may always skip.
package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// SharedVariable names the folder of outside test data. Unset, the folder is
// "shared", beside the checkout.
const SharedVariable = "NAMEFOLD_SHARED"

// OptionalPeerReason opens the reason of every skip that CI allows.
const OptionalPeerReason = "optional NDN peer is not on PATH"

// Shared returns the absolute path of a file or folder of outside data, given
// with slashes, such as "names/categories".
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv(SharedVariable)
	if dir == "" {
		dir = filepath.Join(ModuleRoot(t), "..", "shared")
	} else if !filepath.IsAbs(dir) {
		dir = filepath.Join(ModuleRoot(t), dir)
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, fmt.Sprintf("outside data (%v)", err))
	}
	return path
}

// Program returns the path of the first of the named programs that is on PATH.
func Program(t testing.TB, name string, alternatives ...string) string {
	t.Helper()
	names := append([]string{name}, alternatives...)
	for _, candidate := range names {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	if isOptionalPeer(name) {
		t.Skipf("%s: %s", OptionalPeerReason, name)
	}
	Missing(t, strings.Join(names, " or ")+" on PATH")
	return ""
}

// Missing ends a test that lacks something which CI provides.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv(SharedVariable) != "" {
		t.Fatalf("needs %s, and may not skip because %s is set", what, SharedVariable)
	}
	t.Skipf("needs %s", what)
}

// isOptionalPeer reports whether a program belongs to NFD, ndn-tools or ndnd.
func isOptionalPeer(program string) bool {
	return slices.Contains([]string{"nfd", "nfdc", "nlsr", "nlsrc"}, program) || strings.HasPrefix(program, "ndn")
}

// ModuleRoot returns the folder that holds go.mod.
func ModuleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for err == nil {
		if _, statErr := os.Stat(filepath.Join(dir, "go.mod")); statErr == nil {
			return dir
		}
		if filepath.Dir(dir) == dir {
			err = errors.New("no go.mod above the working folder")
		}
		dir = filepath.Dir(dir)
	}
	t.Fatal(err)
	return ""
}
