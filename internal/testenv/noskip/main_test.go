package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
)

func events(test, output, ending string) string {
	return fmt.Sprintf(`{"Action":"output","Package":"p","Test":%q,"Output":%q} {"Action":%q,"Package":"p","Test":%[1]q}`, test, output, ending)
}

func TestOnlyAnOptionalPeerExcusesASkip(t *testing.T) {
	passing := events("TestA", "chatter", "pass")
	for _, c := range []struct{ input, printed, err string }{
		{passing + events("", "no test files", "skip"), "1 tests passed", "<nil>"},
		{passing + events("TestB", testenv.OptionalPeerReason, "skip"), "1 skipped", "<nil>"},
		{passing + events("TestB", "too slow", "skip"), "too slow", "1 tests skipped that may not"},
		{passing + events("TestB", "got 2", "fail"), "got 2", "tests failed"},
		{passing + events("TestB", "panic", "run") + events("", "", "fail"), "panic", "tests failed"},
		{"", "0 tests passed", "no test ran"},
	} {
		var out strings.Builder
		err := report(strings.NewReader(c.input), &out, true)
		if !strings.HasPrefix(fmt.Sprint(err), c.err) || !strings.Contains(out.String(), c.printed) || strings.Contains(out.String(), "chatter") {
			t.Errorf("printed %q and returned %v; want %q and %s", &out, err, c.printed, c.err)
		}
	}
}

func TestWithoutOutsideDataSkipsAreListed(t *testing.T) {
	var out strings.Builder
	input := events("TestA", "", "pass") + events("TestB", "needs outside data", "skip")
	err := report(strings.NewReader(input), &out, false)
	if err != nil || !strings.Contains(out.String(), "needs outside data") || !strings.Contains(out.String(), "1 more tests") {
		t.Errorf("printed %q and returned %v", &out, err)
	}
}
